package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.wire.HeaderNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.jspecify.annotations.Nullable;

/** Produces mutations that came over HTTP, and waits for their results. Thread-safe. */
public final class MutationSender implements AutoCloseable {
  /**
   * A mutation that is ready to produce. Without an id, its place in the topic will be its id.
   *
   * @param key the store's name, unless this is a source's record
   * @param sender the headers that name its actor or its source, if it has one
   */
  public record Outgoing(
      @Nullable String id,
      String store,
      byte @Nullable [] key,
      byte[] value,
      @Nullable String traceparent,
      Map<String, String> sender) {
    public Outgoing(
        @Nullable String id,
        String store,
        byte[] value,
        @Nullable String traceparent,
        Map<String, String> sender) {
      this(id, store, store.getBytes(UTF_8), value, traceparent, sender);
    }
  }

  private final Topics topics;
  private final OutputTopicListener outputTopics;
  private final Producer<byte[], byte[]> producer;

  public MutationSender(Topics topics, OutputTopicListener outputTopics) {
    this.topics = topics;
    this.outputTopics = outputTopics;
    this.producer = topics.kafka().producer(null, topics.settings().partitions());
  }

  /**
   * Returns each one's result, in order. One that has none when the time-out ends is {@code
   * pending}, and safe in Kafka.
   */
  public List<byte[]> send(
      List<Outgoing> mutations, @Nullable String traceparent, Duration timeout) {
    String call = UUID.randomUUID().toString();
    List<CompletableFuture<byte[]>> results =
        mutations.stream().map(mutation -> new CompletableFuture<byte[]>()).toList();
    List<Runnable> subscriptions = new ArrayList<>();
    try {
      List<Future<RecordMetadata>> sent = new ArrayList<>();
      for (int i = 0; i < mutations.size(); i++) {
        List<Header> headers = new ArrayList<>();
        if (!timeout.isZero()) {
          CompletableFuture<byte[]> result = results.get(i);
          subscriptions.add(
              outputTopics.subscribe(
                  topics.kafka().topics().results(),
                  call + "-" + i,
                  value -> result.complete(value.bytes())));
          headers.add(new RecordHeader(HeaderNames.CORRELATION, (call + "-" + i).getBytes(UTF_8)));
        }
        mutations
            .get(i)
            .sender()
            .forEach((name, text) -> headers.add(new RecordHeader(name, text.getBytes(UTF_8))));
        String trace = traceparent != null ? traceparent : mutations.get(i).traceparent();
        if (trace != null) {
          headers.add(new RecordHeader(HeaderNames.TRACEPARENT, trace.getBytes(UTF_8)));
        }
        Future<RecordMetadata> send =
            producer.send(
                new ProducerRecord<>(
                    topics.kafka().topics().mutations(),
                    /* partition= */ null,
                    mutations.get(i).key(),
                    mutations.get(i).value(),
                    headers));
        if (send.isDone()) {
          acknowledged(send);
        }
        sent.add(send);
      }
      List<RecordMetadata> places = sent.stream().map(MutationSender::acknowledged).toList();
      if (!timeout.isZero()) {
        CompletableFuture.allOf(results.toArray(CompletableFuture<?>[]::new))
            .completeOnTimeout(null, timeout.toMillis(), TimeUnit.MILLISECONDS)
            .join();
      }
      boolean needsTopicId =
          IntStream.range(0, mutations.size())
              .anyMatch(i -> !results.get(i).isDone() && mutations.get(i).id() == null);
      String topicId = needsTopicId ? topics.mutations().topicId().toString() : "";
      return IntStream.range(0, mutations.size())
          .mapToObj(
              i ->
                  results.get(i).isDone()
                      ? results.get(i).join()
                      : pending(mutations.get(i), topicId, places.get(i)))
          .toList();
    } finally {
      subscriptions.forEach(Runnable::run);
    }
  }

  @Override
  public void close() {
    producer.close(Duration.ofSeconds(2));
  }

  private static RecordMetadata acknowledged(Future<RecordMetadata> send) {
    try {
      return KafkaClients.result(send);
    } catch (RecordTooLargeException e) {
      throw Code.TOO_LARGE.because("the mutation is over the mutations topic's max.message.bytes");
    }
  }

  private static byte[] pending(Outgoing mutation, String topicId, RecordMetadata place) {
    String id =
        mutation.id() != null
            ? mutation.id()
            : new InputRecord.Origin(topicId, place.partition(), place.offset()).toString();
    return new JsonOutput()
        .beginObject()
        .field("id", id)
        .field("store", mutation.store())
        .field("status", "pending")
        .endObject()
        .take();
  }
}
