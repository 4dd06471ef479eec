package dev.livefetch.internal.view;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds the instances of requirements that one batch leaves with no object, at any step. It keeps
 * nothing between batches, and reads only instances that lose an object.
 */
final class Revocations {
  private static final int INSTANCES_AT_ONCE = 5000;

  /** How an instance's number of objects has moved since the batch began. */
  private static final class NetCount {
    long now;

    /** The lowest after a step that lost an object. */
    long lowest = Long.MAX_VALUE;
  }

  private record Query(View view, long limit) {}

  private final Map<InstanceKey, NetCount> netCounts = new LinkedHashMap<>();

  /** Takes the steps in order. */
  void add(InstanceKey instance, List<RowChange> rows) {
    long gain =
        rows.stream()
            .mapToLong(row -> (row.after() == null ? 0 : 1) - (row.before() == null ? 0 : 1))
            .sum();
    if (gain != 0) {
      NetCount net = netCounts.computeIfAbsent(instance, unused -> new NetCount());
      net.now += gain;
      net.lowest = gain < 0 ? Math.min(net.lowest, net.now) : net.lowest;
    }
  }

  /** Takes what waits until the source holds every earlier batch. */
  List<InstanceKey> find(InstanceSource source, Runnable awaitCommit) {
    // An instance was empty at its lowest if it began with no more objects than it had lost by
    // then.
    Map<Query, List<InstanceKey>> queries = new LinkedHashMap<>();
    netCounts.forEach(
        (instance, net) -> {
          if (net.lowest <= 0) {
            queries
                .computeIfAbsent(
                    new Query(instance.view(), 1 - net.lowest), unused -> new ArrayList<>())
                .add(instance);
          }
        });
    List<InstanceKey> revoked = new ArrayList<>();
    queries.forEach(
        (query, instances) -> {
          awaitCommit.run();
          for (int from = 0; from < instances.size(); from += INSTANCES_AT_ONCE) {
            List<InstanceKey> some =
                instances.subList(from, Math.min(instances.size(), from + INSTANCES_AT_ONCE));
            Map<InstanceKey, Long> counts = new HashMap<>();
            source.rows(
                query.view(),
                some,
                query.limit(),
                (instance, row) -> counts.merge(instance, 1L, Long::sum));
            some.stream()
                .filter(instance -> counts.getOrDefault(instance, 0L) < query.limit())
                .forEach(revoked::add);
          }
        });
    return revoked;
  }
}
