package dev.livefetch.internal.query;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.SnapshotWriter;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.PostgresEngine;
import java.util.Map;

/** Takes snapshots with no service around. */
public final class Snapshots {
  private Snapshots() {}

  public static Fields take(
      PostgresEngine engine, String view, String store, Map<String, ?> variables) {
    return engine.read(
        (connection, catalog, reply) -> {
          InstanceKey instance =
              InstanceKey.of(catalog.view(view), store, variables, Limits.DEFAULT);
          Snapshot.find(connection, catalog, instance)
              .write(connection, instance, Limits.DEFAULT, new SnapshotWriter(reply::json));
        });
  }
}
