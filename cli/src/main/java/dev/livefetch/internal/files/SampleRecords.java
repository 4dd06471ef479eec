package dev.livefetch.internal.files;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.source.SourceRecord;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads records as Kafka's tools print them, or as people write them: a value alone, a key and a
 * tab before it, or an object with {@code key} and {@code value}, for which kcat says {@code
 * payload}.
 */
public final class SampleRecords {
  private static final Set<String> RECORD_FIELDS =
      Set.of(
          "key",
          "value",
          "payload",
          "headers",
          "topic",
          "partition",
          "offset",
          "timestamp",
          "ts",
          "tstype",
          "broker");

  /** The key may be JSON, in which a tab is never more than indentation. */
  private static final Pattern KEYED =
      Pattern.compile("(?s)([^\\s{\\[][^\\t]*|\\{[^\\t]*}|)\\t(\\{.*}|null|NULL|)");

  /** Hears of each record, and of each line that is none. */
  public interface Sink {
    void record(long line, SourceRecord record);

    void fault(long line, String cause);
  }

  private SampleRecords() {}

  /** A sample is small, so it is read whole. */
  public static void read(BufferedReader reader, Sink sink) throws IOException {
    List<String> lines = reader.lines().toList();
    if (lines.stream()
        .filter(line -> !line.isBlank())
        .findFirst()
        .filter(line -> KEYED.matcher(line).matches())
        .isPresent()) {
      IntStream.range(0, lines.size())
          .filter(index -> !lines.get(index).isBlank())
          .forEach(
              index -> {
                String[] parts = lines.get(index).split("\t", 2);
                sink.record(
                    index + 1,
                    parts.length == 1
                        ? SourceRecord.of(/* key= */ null, parts[0])
                        : SourceRecord.of(unlessNull(parts[0]), unlessNull(parts[1])));
              });
      return;
    }
    JsonRecords.read(
        new BufferedReader(new StringReader(String.join("\n", lines))),
        new JsonRecords.Sink() {
          @Override
          public void record(long line, String json) {
            sink.record(line, recordOf(json));
          }

          @Override
          public void fault(long line, String cause) {
            sink.fault(line, cause);
          }
        });
  }

  private static SourceRecord recordOf(String json) {
    JsonInput.Document read = JsonInput.read(json, Limits.WIDEST);
    if (read.fault() == null
        && read.value() instanceof Map<?, ?> fields
        && RECORD_FIELDS.containsAll(fields.keySet())) {
      String part = fields.containsKey("value") ? "value" : "payload";
      Object value = fields.get(part);
      boolean printed = fields.containsKey("offset") && fields.containsKey("topic");
      boolean written =
          fields.containsKey("key")
              && (value == null
                  || value instanceof Map
                  || (value instanceof String text && text.startsWith("{")));
      if (fields.containsKey(part) && (printed || written)) {
        return SourceRecord.of(text(fields.get("key")), text(value));
      }
    }
    return SourceRecord.of(/* key= */ null, json);
  }

  private static @Nullable String text(@Nullable Object part) {
    return part == null || part instanceof String ? (String) part : JsonOutput.text(part);
  }

  private static @Nullable String unlessNull(String printed) {
    return printed.isEmpty() || printed.equalsIgnoreCase("null") ? null : printed;
  }
}
