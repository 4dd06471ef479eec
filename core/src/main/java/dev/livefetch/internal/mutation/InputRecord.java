package dev.livefetch.internal.mutation;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.HeaderNames;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One record of the mutations topic.
 *
 * @param origin where it was first read, which forwarding keeps
 * @param sender those of {@link #SENDER_HEADERS} that it has
 */
public record InputRecord(
    Origin origin,
    long offset,
    byte @Nullable [] key,
    byte @Nullable [] value,
    @Nullable String traceparent,
    @Nullable String correlation,
    Map<String, String> sender) {
  /**
   * A place in the mutations topic. The topic's id tells a recreated topic from its predecessor.
   */
  public record Origin(String topicId, int partition, long offset) {
    private static final Pattern TEXT = Pattern.compile("([\\w-]{1,40})-(\\d{1,9})-(\\d{1,18})");

    public static @Nullable Origin parse(String text) {
      Matcher parts = TEXT.matcher(text);
      return parts.matches()
          ? new Origin(
              parts.group(1), Integer.parseInt(parts.group(2)), Long.parseLong(parts.group(3)))
          : null;
    }

    @Override
    public String toString() {
      return topicId + "-" + partition + "-" + offset;
    }
  }

  /** The headers that say who sent a record: an actor, or a source. They go wherever it goes. */
  public static final List<String> SENDER_HEADERS =
      Stream.concat(Actor.HEADERS.stream(), Stream.of(HeaderNames.SOURCE)).toList();

  private static final Pattern TRACEPARENT =
      Pattern.compile("[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}");

  /** A record with neither key nor headers, read where it was first produced. */
  public static InputRecord of(Origin origin, byte @Nullable [] value) {
    return of(origin, value, /* actor= */ null);
  }

  /** The same, with the headers that name an actor. */
  public static InputRecord of(Origin origin, byte @Nullable [] value, @Nullable Actor actor) {
    return new InputRecord(
        origin,
        origin.offset(),
        /* key= */ null,
        value,
        /* traceparent= */ null,
        /* correlation= */ null,
        actor == null ? Map.of() : actor.toHeaders());
  }

  /** Returns the text if it is a W3C trace context, and otherwise null. */
  public static @Nullable String traceparent(@Nullable Object text) {
    return text instanceof String candidate && TRACEPARENT.matcher(candidate).matches()
        ? candidate
        : null;
  }

  /** Reads the JSON of a {@code sender}. */
  public static Map<String, String> parseSender(String json) {
    Map<String, String> sender = new LinkedHashMap<>();
    JsonInput.parseObject(json).forEach((name, text) -> sender.put(name, String.valueOf(text)));
    return sender;
  }

  public int size() {
    return (key == null ? 0 : key.length) + (value == null ? 0 : value.length) + senderSize();
  }

  public int senderSize() {
    return sender.isEmpty() ? 0 : sender.values().stream().mapToInt(Unicode::utf8Size).sum();
  }
}
