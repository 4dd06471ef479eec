package dev.livefetch.internal.relay;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.source.Source;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * The cursors of the partitions that this process has been assigned. It keeps the consumer at the
 * one that is furthest behind. Not thread-safe.
 */
final class Cursors {
  private final Map<String, Source> sources;
  private final Consumer<byte[], byte[]> consumer;
  private final KeptConnection connection;
  private final Map<TopicPartition, Map<String, Cursor>> all = new HashMap<>();

  /** Those of sources that are not stopped, for each partition that has any. */
  private final Map<TopicPartition, List<Cursor>> running = new HashMap<>();

  /** Of the stored offsets that any recovery had moved when this began. */
  private @Nullable Map<List<Object>, Integer> revisions;

  Cursors(
      Map<String, Source> sources, Consumer<byte[], byte[]> consumer, KeptConnection connection) {
    this.sources = sources;
    this.consumer = consumer;
    this.connection = connection;
  }

  Map<TopicPartition, List<Cursor>> running() {
    return running;
  }

  /**
   * Starts and stops cursors by what was last seen of the sources. Returns false if a recovery has
   * moved any offset, after which none of this holds.
   */
  boolean follow(List<SourceStatus> statuses) {
    List<SourceStatus> runnable =
        statuses.stream()
            .filter(
                status ->
                    status.canRun()
                        && sources.containsKey(status.name())
                        && requireNonNull(sources.get(status.name()))
                            .topic()
                            .equals(status.topic().name()))
            .toList();
    Map<TopicPartition, List<SourceStatus>> wanted = new HashMap<>();
    for (TopicPartition partition : consumer.assignment()) {
      wanted.put(
          partition,
          runnable.stream()
              .filter(
                  status ->
                      status.topic().name().equals(partition.topic())
                          && partition.partition() < status.topic().partitions().size())
              .toList());
    }
    Map<List<Object>, SourcesDao.Offset> stored = storedOffsets(wanted);
    Map<List<Object>, Integer> now =
        stored.entrySet().stream()
            .filter(row -> row.getValue().revision() > 0)
            .collect(Collectors.toMap(Map.Entry::getKey, row -> row.getValue().revision()));
    revisions = requireNonNullElse(revisions, now);
    if (!revisions.equals(now)) {
      return false;
    }
    wanted.forEach(
        (partition, readers) -> {
          List<Cursor> cursors =
              readers.stream()
                  .flatMap(status -> Stream.ofNullable(stored.get(keyOf(status.name(), partition))))
                  .map(row -> cursorAt(partition, row))
                  .toList();
          if (cursors.isEmpty()) {
            running.remove(partition);
          } else if (!cursors.equals(running.put(partition, cursors))) {
            consumer.seek(partition, Cursor.lowestPosition(cursors));
          }
        });
    return true;
  }

  /** Returns the cursors that the partitions had. */
  List<Cursor> remove(Collection<TopicPartition> partitions) {
    partitions.forEach(running::remove);
    return partitions.stream()
        .map(all::remove)
        .filter(Objects::nonNull)
        .flatMap(cursors -> cursors.values().stream())
        .toList();
  }

  /** A source starts at the oldest record of each partition. */
  private Map<List<Object>, SourcesDao.Offset> storedOffsets(
      Map<TopicPartition, List<SourceStatus>> wanted) {
    SourcesDao dao = connection.get().dao(SourcesDao.class);
    wanted.forEach(
        (partition, readers) ->
            readers.stream()
                .filter(status -> status.state().offsetOf(partition.partition()) == null)
                .forEach(
                    status ->
                        dao.begin(
                            status.name(),
                            partition.topic(),
                            partition.partition(),
                            status.topic().id(),
                            status.topic().partitions().get(partition.partition()).start())));
    return dao.offsets().stream()
        .collect(
            Collectors.toMap(
                row -> keyOf(row.source(), new TopicPartition(row.topic(), row.partition())),
                row -> row));
  }

  private Cursor cursorAt(TopicPartition partition, SourcesDao.Offset row) {
    return all.computeIfAbsent(partition, unused -> new HashMap<>())
        .computeIfAbsent(row.source(), name -> new Cursor(requireNonNull(sources.get(name)), row));
  }

  private static List<Object> keyOf(String source, TopicPartition partition) {
    return List.of(source, partition);
  }
}
