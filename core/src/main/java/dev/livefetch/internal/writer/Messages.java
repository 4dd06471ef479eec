package dev.livefetch.internal.writer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.SourceOrigin;
import dev.livefetch.internal.wire.TopicNames;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes the output records other than change sets. Not thread-safe. */
public final class Messages {
  /** Leaves room for headers and Kafka's own framing. */
  private static final int HEADROOM_BYTES = 16 << 10;

  /** Consumers with default settings can copy a record of this size to another topic. */
  private static final int MAX_REJECTED_BYTES = 1_000_000;

  private static final int MAX_REJECTED_KEY_BYTES = 16 << 10;

  private final TopicNames topics;
  private final Limits limits;
  private final JsonOutput json = new JsonOutput();

  // The names are kept, since the producer looks each record's topic up several times.
  private final String resultsTopic;
  private final Map<Entity, String> objectTopics = new HashMap<>();
  private final Map<String, String> viewTopics = new HashMap<>();

  public Messages(Model model, Limits limits) {
    this.topics = new TopicNames(model.name());
    this.limits = limits;
    this.resultsTopic = topics.results();
  }

  /** Adds the records for an object's event. A delete is followed by a tombstone. */
  public void object(
      Entity entity, Event event, Event.Commit commit, String time, List<Output> outputs) {
    if (entity.published()) {
      add(
          Output.Kind.OBJECT,
          objectTopics.computeIfAbsent(entity, topics::objects),
          commit.store() + "/" + event.id(),
          event,
          commit,
          time,
          outputs);
    }
  }

  /**
   * Adds the record for an object that the commit erases. One that is erased again has its record.
   */
  void erasure(ObjectKey key, Event.Commit commit, List<Output> outputs) {
    Event.Erasure erasure = requireNonNull(commit.erasure());
    String origin = erasure.origin();
    if (origin != null) {
      outputs.add(
          new ErasureRecord(
                  key.store(),
                  key.root().name(),
                  key.id(),
                  commit.seq(),
                  commit.time(),
                  origin,
                  erasure.partition(),
                  erasure.offset())
              .toOutput(topics));
    }
  }

  public void link(
      Group.Link link, Event event, Event.Commit commit, String time, List<Output> outputs) {
    String key = commit.store() + "/" + TopicNames.escaped(link.from()) + "/" + link.to();
    add(Output.Kind.LINK, topics.links(link.relationship()), key, event, commit, time, outputs);
  }

  public Output changes(String view, String key, byte[] part) {
    return Output.keyed(
        Output.Kind.CHANGES, viewTopics.computeIfAbsent(view, topics::view), key, part);
  }

  Output result(Mutation mutation, Outcome outcome, boolean duplicate) {
    String correlation = mutation.received().correlation();
    return new Output(
        Output.Kind.RESULT,
        resultsTopic,
        -1,
        mutation.id().getBytes(UTF_8),
        outcome.toResult(mutation.store(), mutation.id(), duplicate, json),
        correlation == null ? Map.of() : Map.of(HeaderNames.CORRELATION, correlation));
  }

  Output rejected(Mutation mutation, Outcome outcome) {
    InputRecord received = mutation.received();
    String error = new String(outcome.detail(), UTF_8);
    Map<String, String> headers = new LinkedHashMap<>();
    headers.put(HeaderNames.ERROR, error);
    headers.put(HeaderNames.ERROR_CODE, Fields.parse(error).string("code"));
    headers.put(HeaderNames.STORE, mutation.store());
    headers.put(HeaderNames.MUTATION, mutation.id());
    SourceOrigin source = SourceOrigin.among(received.sender());
    headers.put(HeaderNames.ORIGIN_TOPIC, source == null ? topics.mutations() : source.topic());
    headers.put(
        HeaderNames.ORIGIN_PARTITION,
        Integer.toString(source == null ? received.origin().partition() : source.partition()));
    headers.put(
        HeaderNames.ORIGIN_OFFSET,
        Long.toString(source == null ? received.origin().offset() : source.offset()));
    headers.putAll(received.sender());
    byte[] key = cut(received.key(), MAX_REJECTED_KEY_BYTES);
    byte[] value =
        cut(
            received.value(),
            Math.max(
                0,
                Math.min(MAX_REJECTED_BYTES, limits.get(Limit.RECORD_BYTES) - HEADROOM_BYTES)
                    - (key == null ? 0 : key.length)
                    - received.senderSize()));
    Output output = new Output(Output.Kind.REJECTED, topics.rejected(), -1, key, value, headers);
    long wholeSize =
        Math.max(received.size() - received.senderSize(), source == null ? 0 : source.cutFrom());
    if (output.size() < wholeSize) {
      headers.put(HeaderNames.CUT_FROM, Long.toString(wholeSize));
    }
    return output;
  }

  /** Returns null if the record is too large to be sent again. */
  @Nullable Output forwarded(InputRecord received, int home) {
    Map<String, String> headers = new LinkedHashMap<>();
    headers.put(HeaderNames.ORIGIN, received.origin().toString());
    headers.putAll(received.sender());
    if (received.correlation() != null) {
      headers.put(HeaderNames.CORRELATION, received.correlation());
    }
    return received.size() + HEADROOM_BYTES > limits.get(Limit.RECORD_BYTES)
        ? null
        : new Output(
            Output.Kind.FORWARDED,
            topics.mutations(),
            home,
            received.key(),
            received.value(),
            headers);
  }

  void checkSize(int bytes, String subject) {
    limits.check(Limit.RECORD_BYTES, (long) bytes + HEADROOM_BYTES, subject);
  }

  private void add(
      Output.Kind kind,
      String topic,
      String key,
      Event event,
      Event.Commit commit,
      String time,
      List<Output> outputs) {
    byte[] value =
        event
            .writeFields(
                commit.store(),
                commit.seq(),
                commit.mutation(),
                commit.actor(),
                time,
                json.beginObject())
            .endObject()
            .take();
    checkSize(value.length, "the record of an object's change");
    outputs.add(Output.keyed(kind, topic, key, value));
    if (event.type() == Event.Type.DELETE || event.type() == Event.Type.UNLINK) {
      outputs.add(Output.keyed(kind, topic, key, null));
    }
  }

  private static byte @Nullable [] cut(byte @Nullable [] bytes, int size) {
    return bytes == null || bytes.length <= size ? bytes : Arrays.copyOf(bytes, size);
  }
}
