package dev.livefetch.internal.app;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Progress;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.maintenance.PartitionConsistency;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.postgres.system.DeferredDao;
import dev.livefetch.internal.postgres.system.LocksDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.relay.SourceStatus;
import dev.livefetch.internal.relay.SourceWatch;
import dev.livefetch.internal.view.View;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/**
 * What an operator asks of the whole deployment. It comes from PostgreSQL and Kafka, so any process
 * can answer, and what a server that is down would have told is left out. Thread-safe.
 */
public final class Status {
  /** What PostgreSQL knows of a partition. */
  private record Stored(PartitionRow row, long unfilledStores, long deferredMutations) {}

  /** What PostgreSQL knows. */
  private record Overview(
      Map<Integer, Stored> partitions, List<String> filling, long maintenanceSeconds) {
    static final Overview UNKNOWN = new Overview(Map.of(), List.of(), 0);
  }

  private final Health health;
  private final Reads reads;
  private final Topics topics;

  private final SourceWatch sources;

  Status(Health health, Reads reads, Topics topics, SourceWatch sources) {
    this.sources = sources;
    this.health = health;
    this.reads = reads;
    this.topics = topics;
  }

  public Map<String, Object> read() {
    Catalog catalog = reads.catalogs().current();
    Set<String> problems = new LinkedHashSet<>(health.problems());
    Overview stored =
        health.readProblems().isEmpty() ? overview(catalog, problems) : Overview.UNKNOWN;
    Map<Integer, Map<String, Object>> partitions = new TreeMap<>();
    stored.partitions().forEach((number, partition) -> partitions.put(number, describe(partition)));

    List<SourceStatus> sourceStatuses =
        health.reachesKafka() && health.readProblems().isEmpty() ? sources(problems) : List.of();
    if (health.reachesKafka()) {
      try {
        addFromKafka(stored, partitions, problems);
      } catch (KafkaException | DatabaseException | UnavailableException | SetupException e) {
        problems.add("the partitions could not all be read: " + SetupException.causeOf(e));
      }
    }
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("name", catalog.model().name());
    json.put("status", problems.isEmpty() ? "UP" : "DOWN");
    json.put("partitions", List.copyOf(partitions.values()));
    json.put("sources", sourceStatuses.stream().map(SourceStatus::toJson).toList());
    json.put("filling", stored.filling());
    json.put("maintenanceSeconds", stored.maintenanceSeconds());
    json.put("problems", List.copyOf(problems));
    json.put("warnings", catalog.misreadings());
    return json;
  }

  private List<SourceStatus> sources(Set<String> problems) {
    try {
      List<SourceStatus> all = sources.look();
      all.stream().map(SourceStatus::problem).filter(Objects::nonNull).forEach(problems::add);
      return all;
    } catch (KafkaException | DatabaseException | UnavailableException | RejectedException e) {
      problems.add("the sources could not be looked at: " + SetupException.causeOf(e));
      return List.of();
    }
  }

  private Overview overview(Catalog catalog, Set<String> problems) {
    try {
      return query(connection -> overview(connection, catalog));
    } catch (DatabaseException | UnavailableException | RejectedException e) {
      problems.add("PostgreSQL could not be read: " + SetupException.causeOf(e));
      return Overview.UNKNOWN;
    }
  }

  /** Reads no table that a migration locks, so it answers during one. */
  private static Overview overview(DatabaseConnection connection, Catalog catalog) {
    StoresDao stores = connection.dao(StoresDao.class);
    Map<Integer, Stored> partitions = new HashMap<>();
    for (PartitionRow row : connection.dao(PartitionsDao.class).all()) {
      Collection<Long> deferred =
          connection.dao(DeferredDao.class).counts(row.partition()).values();
      partitions.put(
          row.partition(),
          new Stored(
              row,
              stores.countBehind(row.partition(), catalog.newestEpochRevision()),
              deferred.stream().mapToLong(Long::longValue).sum()));
    }
    int reached = stores.lowestViewsRevision().orElse(Integer.MAX_VALUE);
    return new Overview(
        partitions,
        catalog.views().values().stream()
            .filter(view -> catalog.revisionOf(view) > reached)
            .map(View::name)
            .toList(),
        connection.dao(LocksDao.class).maintenanceSeconds(catalog.model().name()));
  }

  private static Map<String, Object> describe(Stored stored) {
    Map<String, Object> json = numbered(stored.row().partition());
    Optional.ofNullable(stored.row().nextOffset()).ifPresent(offset -> json.put("offset", offset));
    json.put("unfilledStores", stored.unfilledStores());
    json.put("deferredMutations", stored.deferredMutations());
    return json;
  }

  /** The offsets are read after PostgreSQL's, so that no partition seems to be past its end. */
  private void addFromKafka(
      Overview stored, Map<Integer, Map<String, Object>> partitions, Set<String> problems) {
    TopicDescription topic = topics.mutations();
    Map<Integer, String> owners = owners();
    for (int number = 0; number < topic.partitions().size(); number++) {
      Map<String, Object> json = partitions.computeIfAbsent(number, Status::numbered);
      Stored known = stored.partitions().get(number);
      long end =
          topics.kafka().offset(new TopicPartition(topic.name(), number), OffsetSpec.latest());
      json.put("endOffset", end);
      if (owners.containsKey(number)) {
        json.put("owner", owners.get(number));
      } else {
        problems.add("partition " + number + " has no process");
      }
      if (known != null) {
        json.put("lag", Math.max(0, end - position(known.row(), topic)));
        if (!Long.valueOf(end).equals(known.row().nextOffset())
            && !health.ownedPartitions().contains(number)) {
          problems.addAll(whyStopped(known.row(), topic));
        }
      }
    }
  }

  private long position(PartitionRow row, TopicDescription topic) {
    return row.nextOffset() != null
        ? row.nextOffset()
        : topics
            .kafka()
            .offset(new TopicPartition(topic.name(), row.partition()), OffsetSpec.earliest());
  }

  /** For a partition of another process, whose own report this one cannot ask for. */
  private List<String> whyStopped(PartitionRow row, TopicDescription topic) {
    Progress published = Progress.read(topics.kafka(), row.partition());
    PartitionRow later =
        query(connection -> connection.dao(PartitionsDao.class).find(row.partition())).orElse(row);
    return PartitionConsistency.whileRunning(later, published, topics.kafka(), topic)
        .faults()
        .keySet()
        .stream()
        .map(
            cause ->
                "partition "
                    + row.partition()
                    + " is stopped: "
                    + cause
                    + ". See \"livefetch recover\".")
        .toList();
  }

  /** The address from which each partition's process reaches Kafka, and its name in the group. */
  private Map<Integer, String> owners() {
    Map<Integer, String> owners = new HashMap<>();
    for (MemberDescription member : topics.kafka().members()) {
      String name =
          member.groupInstanceId().orElse(member.consumerId())
              + " at "
              + KafkaClients.hostOf(member);
      member.assignment().topicPartitions().forEach(owned -> owners.put(owned.partition(), name));
    }
    return owners;
  }

  private <T> T query(Function<DatabaseConnection, T> work) {
    return reads
        .pool()
        .read(new ReadPool.Reader("", List.of()), new Deadline(reads.limits()), work);
  }

  private static Map<String, Object> numbered(int partition) {
    return new LinkedHashMap<>(Map.of("partition", partition));
  }
}
