package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.logindex.IdFilter;
import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.writer.Outcome;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/** The ids that one partition has answered, as its writer asks about them. Not thread-safe. */
public final class SeenIds {
  private static final int ENTRY_BYTES = 20;

  private final DatabaseConnection connection;
  private final LogIndex index;
  private final LongSupplier budgetBytes;
  private IdFilter filter;
  private boolean backlog = true;

  public SeenIds(DatabaseConnection connection, int partition, LongSupplier budgetBytes) {
    this.connection = connection;
    this.index = LogIndex.ofPartition(connection, partition);
    this.budgetBytes = budgetBytes;
    this.filter = newFilter();
  }

  /** Takes each of the partition's new ids once it is committed. */
  public void add(Outcome.Key key) {
    if (!key.isOwned()) {
      filter.add(key.idHash());
    }
  }

  /** Leaves a long {@code detail} empty. New ids seldom need a query. */
  public Map<Outcome.Key, Outcome> find(List<Outcome.Key> keys) {
    Map<Outcome.Key, Outcome> outcomes =
        findShared(keys.stream().filter(key -> !key.isOwned()).toList());
    outcomes.putAll(new UserOutcomes(connection).find(keys, StoredOutcomes.SHORT_DETAIL_BYTES));
    return outcomes;
  }

  private Map<Outcome.Key, Outcome> findShared(List<Outcome.Key> keys) {
    if (backlog && !new Backlog(connection).exists()) {
      backlog = false;
      // The index has gained ids that the filter was not told of.
      filter = newFilter();
    }
    filter.prepareFor(keys.size());
    List<Outcome.Key> possible = keys.stream().filter(key -> filter.mayHold(key.idHash())).toList();
    StoredOutcomes stored = new StoredOutcomes(connection);
    Map<Outcome.Key, Outcome> outcomes = new HashMap<>(backlog ? stored.earlier(keys) : Map.of());
    if (!possible.isEmpty()) {
      outcomes.putAll(stored.indexed(index, possible));
    }
    return outcomes;
  }

  private IdFilter newFilter() {
    return new IdFilter(
        (from, count, reader) ->
            index.scan(
                IndexEntries.idsPrefix(),
                IndexEntries.idPrefix(from),
                (long) ENTRY_BYTES * count,
                (entry, length) -> reader.test(IndexEntries.hashOf(entry))),
        budgetBytes);
  }
}
