package dev.livefetch.internal.kafka;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElseGet;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.mutation.Envelope;
import dev.livefetch.internal.query.ErasureTimes;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.writer.Outcome;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/** Reads the end of the rejected topic. */
public record RecentRejections(KafkaClients kafka, Limits limits) {
  private static final int OFFSETS_BACK = 1000;
  private static final int MAX_REJECTIONS = 50;
  private static final int EXCERPT_BYTES = 400;
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  /**
   * A rejection as the route lists it.
   *
   * @param key that of its outcome, or null if no retry could apply it
   */
  public record Listed(Instant time, Map<String, Object> json, Outcome.@Nullable Key key) {}

  /**
   * Newest first. A broken record may hold any store's data, so only a caller with every store gets
   * its text, or hears of one whose store could not be read. One call runs at a time, since each
   * has a consumer's buffers. A record from before an erasure shows nothing that could quote a
   * value.
   */
  public synchronized List<Listed> of(String store, boolean hasEveryStore, ErasureTimes erasures) {
    Deque<Listed> found = new ArrayDeque<>();
    new RejectedTopic(kafka)
        .read(
            OFFSETS_BACK,
            TIMEOUT,
            entry -> {
              if (entry.header(HeaderNames.STORE).equals(store)) {
                RejectedMutation mutation = RejectedMutation.of(entry, limits);
                boolean sure = isSurelyFor(store, mutation);
                if (sure || hasEveryStore) {
                  boolean erased =
                      !entry.time().isAfter(sure ? erasures.inStore() : erasures.anywhere());
                  found.push(list(mutation, describe(entry, hasEveryStore, erased)));
                }
              }
            });
    return found.stream()
        .sorted(Comparator.comparing(Listed::time).reversed())
        .limit(MAX_REJECTIONS)
        .toList();
  }

  /** Takes the {@code record} of a listed rejection, and refuses one that cannot be sent again. */
  public synchronized MutationSender.Outgoing retryOf(String store, String place) {
    return new RejectedTopic(kafka)
        .find(place, TIMEOUT)
        .filter(entry -> entry.header(HeaderNames.STORE).equals(store))
        .map(entry -> RejectedMutation.of(entry, limits))
        .filter(mutation -> mutation.obstacle() == null)
        .orElseThrow(
            () ->
                Code.NOT_FOUND.because(
                    "the store "
                        + quote(store)
                        + " has no rejected record "
                        + quote(place)
                        + " that can be sent again"))
        .retry();
  }

  private static Listed list(RejectedMutation mutation, Map<String, Object> json) {
    RejectedTopic.Entry entry = mutation.entry();
    if (mutation.obstacle() != null || !mutation.ownsItsId()) {
      return new Listed(entry.time(), json, /* key= */ null);
    }
    json.put("record", entry.place());
    return new Listed(entry.time(), json, mutation.key());
  }

  /** Any store but the default one was named by the record itself. */
  private boolean isSurelyFor(String store, RejectedMutation mutation) {
    if (!store.equals(Ids.DEFAULT_STORE)) {
      return true;
    }
    Envelope envelope =
        requireNonNullElseGet(
            mutation.envelope(), () -> Envelope.read(mutation.entry().record().value(), limits));
    return envelope.whole() || store.equals(envelope.fields().get("store"));
  }

  private static Map<String, Object> describe(
      RejectedTopic.Entry entry, boolean withText, boolean erased) {
    ConsumerRecord<byte[], byte[]> record = entry.record();
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("id", entry.header(HeaderNames.MUTATION));
    json.put("time", entry.time());
    Optional.ofNullable(entry.sender().get(HeaderNames.ACTOR))
        .ifPresent(actor -> json.put("actor", actor));
    Optional.ofNullable(entry.source())
        .ifPresent(
            origin ->
                json.put(
                    "origin",
                    Map.of(
                        "source",
                        origin.source(),
                        "topic",
                        origin.topic(),
                        "partition",
                        origin.partition(),
                        "offset",
                        origin.offset())));
    Map<String, @Nullable Object> error = JsonInput.parseObject(entry.header(HeaderNames.ERROR));
    json.put("error", error);
    if (erased) {
      error.keySet().retainAll(Set.of("code", "op"));
      json.put("erased", true);
    } else if (withText && record.value() != null) {
      json.put(
          "excerpt",
          Quoting.printable(
              new String(
                  record.value(), 0, Math.min(record.value().length, EXCERPT_BYTES), UTF_8)));
    }
    return json;
  }
}
