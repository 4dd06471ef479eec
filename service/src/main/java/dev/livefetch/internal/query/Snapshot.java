package dev.livefetch.internal.query;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.InstanceQueries;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.view.IndexPathCounter;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.SnapshotBuilder;
import dev.livefetch.internal.view.SnapshotSink;
import dev.livefetch.internal.view.View;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Which state of an instance a snapshot shows. */
public record Snapshot(long epoch, long version, long seq) {
  /**
   * Returns null while the store's writer has not yet started the view's epoch, and while time has
   * passed for only some of its rows.
   */
  static @Nullable Snapshot find(
      DatabaseConnection connection, Catalog catalog, InstanceKey instance) {
    Optional<StoresDao.Row> store = connection.dao(StoresDao.class).find(instance.store());
    if (store.isPresent()
        && store.get().seq() > 0
        && store.get().viewsRevision() < catalog.revisionOf(instance.view())) {
      return null;
    }
    if (!instance.view().timeTests().isEmpty()
        && connection.dao(ClocksDao.class).findAll(new String[] {instance.store()}).stream()
            .anyMatch(clock -> clock.earlier() != null)) {
      return null;
    }
    long version =
        connection.dao(InstancesDao.class).versions(List.of(instance)).getOrDefault(instance, 0L);
    return new Snapshot(instance.view().epoch(), version, store.map(StoresDao.Row::seq).orElse(0L));
  }

  /** The id of the server-sent event that leaves a follower in this state. */
  public String eventId() {
    return eventId(epoch, version);
  }

  public static String eventId(long epoch, long version) {
    return epoch + "-" + version;
  }

  /** Hands over the snapshot, however large, inside the repeatable read that found it. */
  void write(
      DatabaseConnection connection, InstanceKey instance, Limits limits, SnapshotSink sink) {
    View view = instance.view();
    Instant time =
        connection
            .dao(StoresDao.class)
            .find(instance.store())
            .map(StoresDao.Row::time)
            .orElse(Instant.EPOCH);
    SnapshotBuilder builder =
        new SnapshotBuilder(instance, connection.dao(GroupsDao.class), limits, sink);
    builder.begin(version, seq, time);
    connection.withoutTimeout(
        () ->
            new InstanceQueries(connection, Moment.of(time), WorkMeter.NONE)
                .read(
                    view,
                    List.of(instance),
                    IndexPathCounter.rowsNeeded(view),
                    ObjectQueries.Content.OBJECTS,
                    (same, row) -> builder.add(row)));
    builder.end();
  }
}
