package dev.livefetch.internal.postgres.log;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.support.Differences;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.Seeds;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.jdbi.v3.core.mapper.reflect.ConstructorMapper;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Whatever state the index is in, it must answer as SQL on the log does. */
class ObjectEventsTest {
  private static final String MODEL =
      "entities: {Note: {attributes: {n: integer}, relationships: {likes: {to: Note, many: true, inverse: likes}}}}";

  private final Random random = new Random(Seeds.one());

  /** Long and unlike, so that few events make merges of several steps. */
  private final List<String> ids =
      Stream.generate(() -> new BigInteger(900, random).toString(36)).limit(20_000).toList();

  private PostgresEngine engine = new PostgresEngine(MODEL).withoutUpkeep();
  private int number;

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void whileRivalMergesAreUnderWayAndAbandoned() {
    write(30, 450);
    List<IndexUpkeep> rivals = new ArrayList<>(List.of(engine.newUpkeep(), engine.newUpkeep()));
    long before = engine.number("SELECT count(*) FROM _log_runs");
    for (int round = 0; round < 8; round++) {
      int which = random.nextInt(2);
      rivals.get(which).grew(0);
      rivals.get(which).step();
      assertAnswersAsTheLog();
      if (random.nextInt(3) == 0) {
        rivals.set(which, engine.newUpkeep());
      }
      write(3, 20);
    }
    settle();
    assertThat(engine.number("SELECT count(*) FROM _log_runs")).isLessThan(before * 2 / 3);
    assertThat(engine.number("SELECT sum(bytes) FROM _log_runs"))
        .isEqualTo(engine.number("SELECT sum(length(entries)) FROM _log_pages"))
        .isGreaterThan(PageWindow.MAX_BYTES);
    assertAnswersAsTheLog();
    assertThat(engine.verify()).isEmpty();
  }

  @Test
  void duringAndAfterTheBacklog() {
    write(4, 3000);
    engine.forgetIndex();
    engine = engine.restart(MODEL).withoutUpkeep();
    while (new Backlog(engine.connection()).exists()) {
      assertThat(engine.deployment().removeLeftovers()).isFalse();
      write(1, 20);
      assertAnswersAsTheLog();
      engine.newUpkeep().step();
    }
    assertAnswersAsTheLog();
    assertThat(engine.verify()).isEmpty();
  }

  @Test
  void afterLostPagesAreFoundAndRebuilt() {
    write(3, 200);
    engine.sql().execute("DELETE FROM _log_pages WHERE run = (SELECT min(run) FROM _log_runs)");
    assertThat(engine.verify())
        .singleElement()
        .asString()
        .startsWith("the index of the log lacks ");
    assertThat(
            Differences.of(
                engine.deployment(),
                verifier -> verifier.rebuild(/* republish= */ false, Limits.DEFAULT)))
        .hasSize(1);
    assertThat(engine.verify()).isEmpty();
    assertAnswersAsTheLog();
  }

  /** A tenth of the mutations go to three objects, whose histories so span many pages. */
  private void write(int batches, int size) {
    engine.sendInBatches(
        Stream.generate(
                () -> {
                  String id = ids.get(random.nextInt(random.nextInt(10) == 0 ? 3 : ids.size()));
                  Map<String, Object> operation =
                      switch (random.nextInt(12)) {
                        case 0 -> delete("Note", id);
                        case 1 ->
                            with(
                                upsert("Note", id, "n", number++),
                                "link",
                                map("likes", List.of(ids.get(0))));
                        default -> upsert("Note", id, "n", number++);
                      };
                  return with(ops(operation), "store", random.nextInt(8) == 0 ? "s1" : "s");
                })
            .limit((long) batches * size)
            .toList(),
        () -> size);
  }

  private void assertAnswersAsTheLog() {
    ObjectEvents events = new ObjectEvents(engine.connection());
    Subjects subjects = engine.catalog().subjects();
    int note = subjects.named("Note").number();
    List<LoggedEvent> log =
        engine
            .sql()
            .createQuery(
                "SELECT store, seq, n, time, mutation, revision, subject, type, id, target, NULL AS object, NULL AS previous FROM _events WHERE store = 's' ORDER BY seq, n")
            .map(ConstructorMapper.of(LoggedEvent.class))
            .list();
    long head = log.get(log.size() - 1).seq();
    long seq = random.nextLong(head);
    for (int subject : List.of(note, subjects.named("Note.likes").number())) {
      Map<String, LoggedEvent> latest = new HashMap<>();
      log.stream()
          .filter(event -> event.subject() == subject && event.seq() <= seq)
          .forEach(event -> latest.put(event.id() + " " + event.target(), event));
      List<String> found = new ArrayList<>();
      events.existingAt(subject, "s", seq, event -> found.add(place(event)));
      assertThat(found.stream().sorted().toList())
          .isEqualTo(
              latest.values().stream()
                  .filter(
                      event ->
                          event.type() != Event.Type.DELETE && event.type() != Event.Type.UNLINK)
                  .map(ObjectEventsTest::place)
                  .sorted()
                  .toList());
    }
    for (String id :
        List.of(ids.get(0), ids.get(1), log.get(random.nextInt(log.size())).id(), "none")) {
      List<LoggedEvent> own =
          log.stream().filter(event -> event.subject() == note && event.id().equals(id)).toList();
      List<String> found = new ArrayList<>();
      events.history(
          note,
          "s",
          id,
          new EventsDao.Position(seq, Integer.MAX_VALUE),
          50,
          rows -> rows.forEachRemaining(row -> found.add(place(row.event()))));
      assertThat(found)
          .isEqualTo(
              own.stream()
                  .filter(event -> event.seq() > seq)
                  .limit(50)
                  .map(ObjectEventsTest::place)
                  .toList());
      assertThat(events.latest(note, "s", id, seq).map(ObjectEventsTest::place))
          .isEqualTo(
              own.stream()
                  .filter(event -> event.seq() <= seq)
                  .reduce((earlier, later) -> later)
                  .map(ObjectEventsTest::place));
      ObjectKey key = new ObjectKey("s", engine.model().entity("Note"), id);
      long last = own.isEmpty() ? 0 : own.get(own.size() - 1).seq();
      for (long since : new long[] {0, head - 200, head}) {
        assertThat(
                Math.max(
                    since,
                    events.lastChanges(0, Map.of(key, since), subjects).getOrDefault(key, 0L)))
            .isEqualTo(Math.max(since, last));
      }
    }
  }

  private void settle() {
    IndexUpkeep upkeep = engine.newUpkeep();
    upkeep.grew(0);
    for (int steps = 0; upkeep.step(); steps++) {
      assertThat(steps).isLessThan(100);
    }
  }

  private static String place(LoggedEvent event) {
    return event.seq() + "-" + event.n();
  }
}
