package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.outbox.OutboxEntry;
import dev.livefetch.internal.threads.DaemonThreads;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.writer.Output;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.jspecify.annotations.Nullable;

/**
 * Publishes one partition's outbox on a thread of its own. Whatever has gathered goes out in one
 * transaction, with the progress record, or in several if Kafka takes it slowly. After a failure it
 * only fails: a new one must read the progress again.
 */
public final class OutboxPublisher implements AutoCloseable {

  private static final Header SPEC_VERSION = header("ce_specversion", "1.0");
  private static final Header JSON = header("content-type", "application/json");
  private static final Header OPAQUE = header("content-type", "application/octet-stream");

  /** Past this, {@link #submit} waits, which stops the writer and so bounds the outbox. */
  private final LongSupplier maxWaitingBytes;

  private final Producer<byte[], byte[]> producer;
  private final TopicNames topics;
  private final int partition;
  private final Progress from;

  /** A transaction that has been open for this long takes no more entries. */
  private final long slowNanos;

  private final PartitionMeters meters;
  private final Header source;
  private final Map<Output.Kind, Header> types = new EnumMap<>(Output.Kind.class);
  private final Thread thread;

  // Guarded by this.
  private final List<OutboxEntry> waiting = new ArrayList<>();
  private long waitingBytes;
  private long submittedSeq;
  private long publishedSeq;
  private @Nullable RuntimeException failure;

  /** Takes a producer whose transactions are initialised, and closes it at the end. */
  public OutboxPublisher(
      Producer<byte[], byte[]> producer,
      KafkaClients kafka,
      int partition,
      Progress from,
      LongSupplier maxWaitingBytes,
      PartitionMeters meters) {
    this.maxWaitingBytes = maxWaitingBytes;
    this.producer = producer;
    this.topics = kafka.topics();
    this.slowNanos = kafka.transactionTimeout().toNanos() / 30;
    this.partition = partition;
    this.from = from;
    this.publishedSeq = from.seq();
    this.meters = meters;
    this.source = header("ce_source", "/livefetch/" + topics.prefix());
    Arrays.stream(Output.Kind.values())
        .forEach(
            kind ->
                types.put(
                    kind,
                    header("ce_type", "dev.livefetch." + kind.name().toLowerCase(Locale.ROOT))));
    this.thread = DaemonThreads.create("publisher-" + partition, this::run);
    thread.start();
  }

  /** Takes rows that are durable in PostgreSQL. */
  public void submit(List<OutboxEntry> entries) throws InterruptedException {
    long bytes = entries.stream().mapToLong(OutboxEntry::bytes).sum();
    synchronized (this) {
      while (failure == null && waitingBytes > maxWaitingBytes.getAsLong()) {
        wait();
      }
      check();
      waiting.addAll(entries);
      entries.forEach(entry -> submittedSeq = entry.seq());
      waitingBytes += bytes;
      meters.outboxGrew();
      notifyAll();
    }
  }

  public synchronized long publishedSeq() {
    return publishedSeq;
  }

  public synchronized void awaitPublished(long seq) throws InterruptedException {
    while (failure == null && publishedSeq < seq) {
      wait();
    }
    check();
  }

  /** Waits at most that long for all that was submitted to be published. */
  public synchronized void awaitIdle(long timeoutNanos) throws InterruptedException {
    long end = System.nanoTime() + timeoutNanos;
    while (failure == null && publishedSeq < submittedSeq && System.nanoTime() - end < 0) {
      TimeUnit.NANOSECONDS.timedWait(this, end - System.nanoTime());
    }
  }

  public synchronized void check() {
    if (failure != null) {
      throw failure;
    }
  }

  @Override
  public void close() {
    fail(new IllegalStateException("the publisher is closed"));
    // Closing leaves an open transaction for the next owner to settle. Aborting a commit in doubt
    // would be wrong.
    producer.close(Duration.ZERO);
    thread.interrupt();
  }

  private void run() {
    try {
      while (true) {
        Deque<OutboxEntry> entries = take();
        long takenNanos = System.nanoTime();
        while (!entries.isEmpty()) {
          published(publishSome(entries), entries.isEmpty(), takenNanos);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (RuntimeException e) {
      fail(e);
    } finally {
      fail(new IllegalStateException("the publisher has ended"));
    }
  }

  /**
   * Runs one transaction, and returns the last seq in it. Under a quota, what the producer has
   * buffered could take longer to send than a transaction may last. So each step is acknowledged
   * before the next, which is at most as large as all before it.
   */
  private long publishSome(Deque<OutboxEntry> entries) {
    long started = System.nanoTime();
    long sentBytes = 0;
    long acknowledgedBytes = 0;
    long seq;
    producer.beginTransaction();
    do {
      OutboxEntry entry = entries.remove();
      seq = entry.seq();
      entry.bundles().forEach(this::send);
      sentBytes += entry.bytes();
      if (!entries.isEmpty()
          && sentBytes >= Math.max(OutboxEntry.ROW_BYTES, 2 * acknowledgedBytes)) {
        producer.flush();
        acknowledgedBytes = sentBytes;
      }
    } while (!entries.isEmpty() && System.nanoTime() - started < slowNanos);
    send(
        new Progress(seq, from.epoch(), from.database(), from.idSeed())
            .toRecord(topics, partition));
    producer.commitTransaction();
    meters.stage(PartitionMeters.Stage.PUBLISH, started);
    return seq;
  }

  private synchronized Deque<OutboxEntry> take() throws InterruptedException {
    while (waiting.isEmpty()) {
      check();
      wait();
    }
    Deque<OutboxEntry> entries = new ArrayDeque<>(waiting);
    waiting.clear();
    waitingBytes = 0;
    notifyAll();
    return entries;
  }

  private synchronized void published(long seq, boolean allTaken, long takenNanos) {
    publishedSeq = seq;
    meters.outboxPublished(allTaken && waiting.isEmpty(), takenNanos);
    notifyAll();
  }

  private synchronized void fail(RuntimeException cause) {
    failure = failure == null ? cause : failure;
    notifyAll();
  }

  private void send(Output.Bundle bundle) {
    Header time = header("ce_time", bundle.time());
    int index = 0;
    for (Output output : bundle.outputs()) {
      boolean original =
          output.kind() == Output.Kind.REJECTED || output.kind() == Output.Kind.FORWARDED;
      String id =
          bundle.cause() + (output.kind() == Output.Kind.FORWARDED ? "-forwarded" : "-" + index++);
      // A record keeps these as they are, and would copy any other collection.
      Headers headers =
          new RecordHeaders()
              .add(SPEC_VERSION)
              .add(header("ce_id", id))
              .add(source)
              .add(types.get(output.kind()))
              .add(time)
              .add(original ? OPAQUE : JSON);
      if (bundle.traceparent() != null) {
        headers.add(header(HeaderNames.TRACEPARENT, bundle.traceparent()));
      }
      output.headers().forEach((name, value) -> headers.add(header(name, value)));
      send(
          new ProducerRecord<>(
              output.topic(),
              output.partition() < 0 ? null : output.partition(),
              output.key(),
              output.value(),
              headers));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed send fails the commit.
  private void send(ProducerRecord<byte[], byte[]> record) {
    producer.send(record);
  }

  private static Header header(String name, String value) {
    return new RecordHeader(name, value.getBytes(UTF_8));
  }
}
