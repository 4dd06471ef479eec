package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Envelope;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.writer.Outcome;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A record of the rejected topic, as the mutation that tries it afresh. That keeps its id, its
 * actor and its claims, so it is applied at most once and under the same rules.
 *
 * @param envelope null for a source's record, which the writer reads by the source as it is then
 */
public record RejectedMutation(RejectedTopic.Entry entry, @Nullable Envelope envelope) {
  public static RejectedMutation of(RejectedTopic.Entry entry, Limits limits) {
    return new RejectedMutation(
        entry, entry.source() == null ? Envelope.read(entry.record().value(), limits) : null);
  }

  /** What its outcome is stored under. */
  public Outcome.Key key() {
    Map<String, String> sender = entry.sender();
    String owner =
        sender.containsKey(HeaderNames.ROLES) ? sender.getOrDefault(HeaderNames.ACTOR, "") : "";
    return new Outcome.Key(
        entry.header(HeaderNames.STORE), entry.header(HeaderNames.MUTATION), owner);
  }

  /** The same for each of the copies that failed retries leave in the topic. */
  public String fingerprint() {
    Outcome.Key key = key();
    return Fingerprint.hex(
        envelope == null
            ? key.id()
            : List.of(key.store(), key.owner(), key.id(), envelope.operations()));
  }

  /** Why it cannot be sent again, or null if it can. */
  public @Nullable String obstacle() {
    if (!entry.header(HeaderNames.CUT_FROM).isEmpty()) {
      return "the topic holds only its beginning";
    } else if (envelope == null) {
      return entry.record().value() == null ? "it was erased while it waited" : null;
    }
    return Objects.toString(envelope.fault(), null);
  }

  /**
   * Whether the outcome under its key can be its own, and not that of another mutation with its id.
   */
  public boolean ownsItsId() {
    return !Code.ID_REUSED.text().equals(entry.header(HeaderNames.ERROR_CODE));
  }

  /** Needs a record with no {@link #obstacle}. */
  public MutationSender.Outgoing retry() {
    Outcome.Key key = key();
    String traceparent = InputRecord.traceparent(entry.header(HeaderNames.TRACEPARENT));
    if (envelope == null) {
      String header = new String(requireNonNull(entry.source()).retried().toHeader(), UTF_8);
      return new MutationSender.Outgoing(
          key.id(),
          key.store(),
          entry.record().key(),
          entry.record().value(),
          traceparent,
          Map.of(HeaderNames.SOURCE, header));
    }
    Map<String, @Nullable Object> fields = new LinkedHashMap<>(envelope.fields());
    fields.put("id", key.id());
    fields.put("retry", true);
    return new MutationSender.Outgoing(
        key.id(), key.store(), JsonOutput.bytes(fields), traceparent, entry.sender());
  }
}
