package dev.livefetch.internal.query;

import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.InstanceQueries;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.system.StoreHeads;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.rule.ReadAccess;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Finds which instances of roles' requirements have an object, inside the caller's repeatable read.
 */
public record Requirements(DatabaseConnection connection) {
  /** One query serves each requirement, unless it reads the clock. */
  public Set<InstanceKey> met(Collection<InstanceKey> instances) {
    Set<InstanceKey> met = new HashSet<>();
    instances.stream()
        .distinct()
        .collect(Collectors.groupingBy(InstanceKey::view))
        .forEach(
            (view, some) -> {
              if (view.timeTests().isEmpty()) {
                met.addAll(met(some, Moment.EPOCH));
              } else {
                some.stream()
                    .collect(Collectors.groupingBy(InstanceKey::store))
                    .forEach((store, own) -> met.addAll(metNow(store, own)));
              }
            });
    return met;
  }

  void require(ReadAccess.Permit permit, String kind, String name) {
    if (!permit.requirements().isEmpty() && met(permit.requirements()).isEmpty()) {
      throw ReadAccess.refusal(kind, name);
    }
  }

  /**
   * The writer announces what ends after the store's time. That stands still while the writer is
   * down, so the clock counts too.
   */
  private List<InstanceKey> metNow(String store, List<InstanceKey> instances) {
    StoreHead head = new StoreHeads(connection).find(store);
    return head == null
        ? List.of()
        : met(
            met(instances, head.moment()),
            Moment.of(head.notBefore(Instant.now().truncatedTo(ChronoUnit.MICROS))));
  }

  private List<InstanceKey> met(List<InstanceKey> instances, Moment moment) {
    List<InstanceKey> met = new ArrayList<>();
    if (!instances.isEmpty()) {
      new InstanceQueries(connection, moment, WorkMeter.NONE)
          .read(
              instances.get(0).view(),
              instances,
              1,
              ObjectQueries.Content.IDS,
              (instance, row) -> met.add(instance));
    }
    return met;
  }
}
