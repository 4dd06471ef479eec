package dev.livefetch.internal.maintenance;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.Replay;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.postgres.system.OutboxWriter;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.writer.ErasureRecord;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Messages;
import dev.livefetch.internal.writer.Output;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/**
 * Puts the latest events of objects and links into the outbox again. The caller has excluded their
 * writers.
 */
public final class Republisher {
  private final DatabaseConnection connection;
  private final Catalog catalog;
  private final Messages messages;
  private final LongConsumer progress;
  private final String cause = "republish-" + UUID.randomUUID();
  private final Map<Integer, OutboxWriter> outboxes = new HashMap<>();
  private final Map<String, Relationship> linkOwners;
  private final boolean hasActors;
  private String store = "";
  private int home;
  private long count;

  public Republisher(
      DatabaseConnection connection, Catalog catalog, Limits limits, LongConsumer progress) {
    this.connection = connection;
    this.catalog = catalog;
    this.messages = new Messages(catalog.model(), limits);
    this.progress = progress;
    this.linkOwners =
        catalog.model().linkOwners().stream()
            .collect(Collectors.toMap(Relationship::toString, owner -> owner));
    this.hasActors =
        StorageFormat.read(connection) >= StorageFormat.WITH_ROLES
            && connection.dao(EventsDao.class).hasActors();
  }

  /** Every object and link that exists. */
  void existing() {
    Replay replay = new Replay(connection, catalog, Replay.Point.NOW);
    catalog.model().roots().forEach(root -> replay.objects(root, this::send));
    catalog.model().linkOwners().forEach(owner -> replay.links(owner, this::send));
    flush();
  }

  /** Those that a store has changed after a seq, deleted ones too. */
  public void changedAfter(String name, long seq) {
    connection.dao(EventsDao.class).changedAfter(name, seq, this::send);
    flush();
  }

  /** The records of the erasures topic. */
  void erasures() {
    TopicNames topics = new TopicNames(catalog.model().name());
    connection
        .dao(ErasuresDao.class)
        .all(
            row -> {
              Subjects.Subject root = catalog.subjects().numbered(row.subject());
              if (root != null) {
                ErasureRecord erasure =
                    new ErasureRecord(
                        row.store(),
                        root.name(),
                        row.id(),
                        row.seq(),
                        row.time(),
                        row.origin(),
                        row.partition(),
                        row.inputOffset());
                add(row.store(), row.time(), List.of(erasure.toOutput(topics)));
              }
            });
    flush();
  }

  void flush() {
    outboxes.values().forEach(OutboxWriter::flush);
  }

  private void write(Event event, Event.Commit commit, List<Output> outputs) {
    String time = commit.time().toString();
    String target = event.target();
    if (target == null) {
      messages.object(catalog.model().entity(event.subject()), event, commit, time, outputs);
    } else {
      messages.link(
          new Group.Link(
              commit.store(), requireNonNull(linkOwners.get(event.subject())), event.id(), target),
          event,
          commit,
          time,
          outputs);
    }
  }

  private void send(LoggedEvent logged) {
    Event event = logged.current(catalog);
    List<Output> outputs = new ArrayList<>();
    if (event != null) {
      write(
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
              List.of(),
              /* erasure= */ null),
          outputs);
    }
    add(logged.store(), logged.time(), outputs);
  }

  void add(String name, Instant time, List<Output> outputs) {
    if (!name.equals(store)) {
      store = name;
      home = connection.dao(StoresDao.class).find(store).orElseThrow().home();
    }
    outboxes
        .computeIfAbsent(home, partition -> new OutboxWriter(connection, partition))
        .add(
            new Output.Bundle(
                cause + "-" + count, time.toString(), /* traceparent= */ null, outputs));
    progress.accept(++count);
  }
}
