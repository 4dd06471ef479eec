package dev.livefetch.internal.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.InstanceQueries;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.view.ChangeSetParts;
import dev.livefetch.internal.view.IndexPathCounter;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.StoredTotals;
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
    return epoch + "-" + version;
  }

  /** Writes the snapshot's JSON, however large, inside the repeatable read that found it. */
  void write(DatabaseConnection connection, Catalog catalog, InstanceKey instance, Spool reply) {
    View view = instance.view();
    Instant time =
        connection
            .dao(StoresDao.class)
            .find(instance.store())
            .map(StoresDao.Row::time)
            .orElse(Instant.EPOCH);
    StoredTotals totals =
        new StoredTotals(connection.dao(GroupsDao.class), view, List.of(instance));
    reply
        .json()
        .beginObject()
        .field("view", view.name())
        .field("store", instance.store())
        .name("variables")
        .encoded(instance.variablesJson().getBytes(UTF_8))
        .field("epoch", epoch)
        .field("version", version)
        .field("seq", seq)
        .field("time", time)
        .optional("totals", totals.ofList(instance))
        .name("sections")
        .beginArray();
    IndexPathCounter paths = new IndexPathCounter(view);
    if (!view.sectioned()) {
      openSection(/* name= */ null, /* totals= */ null, reply);
    }
    connection.withoutTimeout(
        () ->
            new InstanceQueries(connection, Moment.of(time), WorkMeter.NONE)
                .read(
                    view,
                    List.of(instance),
                    IndexPathCounter.rowsNeeded(view),
                    ObjectQueries.Content.OBJECTS,
                    (same, row) -> {
                      if (paths.advance(row.values())) {
                        if (view.sectioned() && paths.row() == 0) {
                          if (paths.section() > 0) {
                            reply.json().endArray().endObject();
                          }
                          openSection(
                              paths.sectionName(),
                              totals.ofSection(instance, paths.sectionName()),
                              reply);
                        }
                        view.writeForm(row, reply.json());
                      }
                    }));
    if (!view.sectioned() || paths.count() > 0) {
      reply.json().endArray().endObject();
    }
    reply.json().endArray().field("count", paths.count()).endObject();
  }

  private static void openSection(
      @Nullable Object name, JsonOutput.@Nullable Encoded totals, Spool reply) {
    ChangeSetParts.writeSectionName(name, reply.json().beginObject())
        .optional("totals", totals)
        .name("objects")
        .beginArray();
  }
}
