package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.query.Snapshots;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.ViewCase;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChildrenOnPostgresTest extends ChildrenTest {
  @Override
  protected Engine start(String model, Engine.Options options) {
    return new PostgresEngine(model, options);
  }

  @Test
  void oneMoreMessageCostsOneTestForEachReader() {
    PostgresEngine postgres = new PostgresEngine(INBOX);
    engine = postgres;
    engine.apply(
        insert("Thread", "t"),
        insert("Seat", "a", "user", "ada", "thread", "t"),
        insert("Seat", "b", "user", "bo", "thread", "t", "read", 1990));
    engine.apply(IntStream.rangeClosed(1, 2000).mapToObj(ChildrenTest::message).toArray());
    // The count before the mutation is free. A writer that counted again after it would run out of
    // steps.
    engine = postgres.restart(INBOX, Engine.Options.standard().withLimit(Limit.WORK_STEPS, 5000));

    assertThat(changeSetsOf(message(2001)))
        .map(set -> changes(set).get(0).replaceAll(".*'unread':(\\d+).*", "$1"))
        .containsExactlyInAnyOrder("2001", "11");
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 9})
  void aSnapshotAndANewEpochOmitTheSameChildrenAsTimeDoes(int count) {
    PostgresEngine postgres = new PostgresEngine(scheduled(""));
    engine = postgres;
    schedule(count);
    engine.passTimeTo(Engine.START.plusSeconds(60));
    String row = "{'name':'','posts':{'omitted':'too-large'}}";

    assertThat(Snapshots.take(postgres, "v", "default", map()).objects("sections"))
        .flatMap(section -> section.objects("objects"))
        .map(object -> text(object.get("values")))
        .containsExactly(row);
    assertThat(postgres.refill()).flatMap(ViewCase::changes).containsExactly("insert t " + row);
  }

  @Test
  void childrenComeFromThePastToo() {
    engine = start(ENTITIES, Engine.Options.standard());
    engine.apply(insert("Thread", "t"), message(1));
    engine.apply(message(2));
    Map<String, Object> request =
        map(
            "entity",
            "Thread",
            "asOf",
            1,
            "properties",
            List.of(map("messages", map("properties", "n"))));

    assertThat(text(engine.objects(request).get(0).get("values")))
        .isEqualTo("{'messages':[{'entity':'Message','id':'1','values':{'n':1}}]}");
  }

  @Test
  void aNewAttributeOfWholeChildrenStartsANewEpoch() {
    String views =
        "views: {whole: {entity: Thread, properties: [{messages: {}}]}, cut: {entity: Thread, properties: [{messages: {properties: n}}]}}";
    PostgresEngine next =
        new PostgresEngine(ENTITIES + views)
            .restart(
                ENTITIES.replace("{n: integer,", "{n: integer, m: {type: integer, default: 1},")
                    + views);
    engine = next;

    assertThat(List.of(next.catalog().view("whole").epoch(), next.catalog().view("cut").epoch()))
        .containsExactly(2L, 1L);
  }
}
