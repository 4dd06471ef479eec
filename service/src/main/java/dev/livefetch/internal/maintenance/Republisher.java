package dev.livefetch.internal.maintenance;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.Replay;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.postgres.system.OutboxWriter;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Messages;
import dev.livefetch.internal.writer.Output;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * Puts the latest event of every object and link into the outbox again. The caller has excluded the
 * writers.
 */
final class Republisher {
  private final DatabaseConnection connection;
  private final Catalog catalog;
  private final Messages messages;
  private final StateVerifier.Observer observer;
  private final String cause = "republish-" + UUID.randomUUID();
  private final Map<Integer, OutboxWriter> outboxes = new HashMap<>();
  private final boolean hasActors;
  private String store = "";
  private int home;
  private long count;

  Republisher(
      DatabaseConnection connection,
      Catalog catalog,
      Limits limits,
      StateVerifier.Observer observer) {
    this.connection = connection;
    this.catalog = catalog;
    this.messages = new Messages(catalog.model(), limits);
    this.observer = observer;
    this.hasActors =
        StorageFormat.read(connection) >= StorageFormat.WITH_ROLES
            && connection.dao(EventsDao.class).hasActors();
  }

  void run() {
    Replay replay = new Replay(connection, catalog, Replay.Point.NOW);
    for (Entity root : catalog.model().roots()) {
      replay.objects(
          root,
          logged ->
              send(
                  logged,
                  (event, commit, outputs) ->
                      messages.object(root, event, commit, commit.time().toString(), outputs)));
    }
    for (Relationship owner : catalog.model().linkOwners()) {
      replay.links(
          owner,
          logged ->
              send(
                  logged,
                  (event, commit, outputs) ->
                      messages.link(
                          new Group.Link(
                              commit.store(), owner, event.id(), requireNonNull(event.target())),
                          event,
                          commit,
                          commit.time().toString(),
                          outputs)));
    }
    outboxes.values().forEach(OutboxWriter::flush);
  }

  private interface RecordWriter {
    void write(Event event, Event.Commit commit, List<Output> outputs);
  }

  private void send(LoggedEvent logged, RecordWriter records) {
    Event event = logged.current(catalog);
    List<Output> outputs = new ArrayList<>();
    if (event != null) {
      records.write(
          event,
          new Event.Commit(
              logged.store(),
              logged.seq(),
              logged.mutation(),
              hasActors
                  ? connection.dao(EventsDao.class).actorOf(logged.store(), logged.seq())
                  : null,
              logged.time(),
              /* meta= */ null,
              List.of()),
          outputs);
    }
    if (!logged.store().equals(store)) {
      store = logged.store();
      home = connection.dao(StoresDao.class).find(store).orElseThrow().home();
    }
    outboxes
        .computeIfAbsent(home, partition -> new OutboxWriter(connection, partition))
        .add(
            new Output.Bundle(
                cause + "-" + count, logged.time().toString(), /* traceparent= */ null, outputs));
    observer.progress("records to publish", ++count);
  }
}
