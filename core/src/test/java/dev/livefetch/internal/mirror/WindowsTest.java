package dev.livefetch.internal.mirror;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.Window;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.ViewCase;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The list holds p1 to p9, with 10 to 90 points, lowest first. */
class WindowsTest extends ViewCase {
  private static final String PLAIN = "{entity: Player, sort: [points], properties: [points]}";

  private Mirror mirror;
  private FollowedWindow followed;

  @Test
  void aWindowAroundARowFollowsItAndTheRowItselfIsOnlyUpdated() {
    follow(PLAIN, Window.around("p2", 1, 1));

    Fields changeSet = after(update("Player", "p2", "points", 75));

    assertThat(changes(changeSet))
        .containsExactly(
            "delete p1",
            "delete p3",
            "insert p7 {'points':70}",
            "update p2 {'points':75}",
            "insert p8 {'points':80}");
    assertThat(changeSet.objects("changes").get(0).get("destroyed")).isEqualTo(false);
    assertThat(text(changeSet.get("window"))).isEqualTo("{'offset':5,'total':9,'anchor':6}");
  }

  @Test
  void aRowThatPassesItsNeighbourIsTheOnlyMove() {
    follow(PLAIN, Window.at(2, 4));

    assertThat(changes(after(update("Player", "p4", "points", 55))))
        .containsExactly("move p4 {'points':55}");
  }

  @Test
  void aChangeElsewhereSendsOnlyTheNewPlaceOrNothing() {
    follow(PLAIN, Window.around("p5", 1, 1));

    assertThat(after(update("Player", "p1", "points", 25))).isNull();
    Fields changeSet = after(update("Player", "p9", "points", 0));

    assertThat(changes(changeSet)).isEmpty();
    assertThat(text(changeSet.get("window"))).isEqualTo("{'offset':4,'total':9,'anchor':5}");
    assertThat(changeSet.count("version")).isEqualTo(3);
  }

  @Test
  void theWindowIsEmptyWhileItsRowIsNotInTheList() {
    follow(PLAIN, Window.around("p1", 2, 1));

    Fields gone = after(delete("Player", "p1"));
    Fields back = after(insert("Player", "p1", "points", 100));

    assertThat(gone.objects("changes"))
        .extracting(change -> change.get("id") + " " + change.get("destroyed"))
        .containsExactly("p1 true", "p2 false");
    assertThat(text(gone.get("window"))).isEqualTo("{'offset':0,'total':8,'anchor':null}");
    assertThat(back.count("count")).isEqualTo(3);
    assertThat(text(back.get("window"))).isEqualTo("{'offset':6,'total':9,'anchor':8}");
  }

  @Test
  void versionsThatComeAsOneGiveOnlyTheirNetEffect() {
    follow(PLAIN, Window.at(0, 3));

    assertThat(after(update("Player", "p1", "points", 99), update("Player", "p1", "points", 10)))
        .isNull();
    Fields changeSet =
        after(
            delete("Player", "p2"),
            insert("Player", "p2", "points", 21),
            update("Player", "p2", "points", 99));

    assertThat(changes(changeSet)).containsExactly("delete p2", "insert p4 {'points':40}");
    assertThat(changeSet.objects("changes").get(0).get("destroyed")).isEqualTo(false);
    assertThat(changeSet.count("version")).isEqualTo(6);
  }

  @Test
  void aSectionsTotalsCoverItsRowsOutsideTheWindow() {
    follow(
        "{entity: Player, sectionBy: team, sort: [points], totals: ['@sum.points']}",
        Window.at(0, 2));

    Fields changeSet = after(update("Player", "p9", "points", 91));

    assertThat(text(changeSet.get("sections")))
        .isEqualTo(
            "[{'type':'update','index':0,'name':'red','indexTitle':'R','totals':{'@sum.points':451}}]");
    assertThat(changes(changeSet)).isEmpty();
  }

  @Test
  void aChangeSetInSeveralPartsIsAppliedAsOne() {
    follow(PLAIN, Window.at(1000, 2));

    Fields changeSet =
        after(
            IntStream.range(100, 3000)
                .mapToObj(n -> insert("Player", "q" + n, "points", n))
                .toArray());
    engine.apply(op("deleteWhere", "Player", "where", "points < 2000"));
    List<ChangeSetPart> parts = published();

    assertThat(changes(changeSet))
        .containsExactly("insert q1091 {'points':1091}", "insert q1092 {'points':1092}");
    assertThat(parts).hasSizeGreaterThan(1);
    assertThat(followed.catchUp(mirror.apply(parts)).map("window"))
        .isEqualTo(map("offset", 1000L, "total", 1000L, "anchor", null));
  }

  @Test
  void aMirrorThatMissesAChangeSetSaysSo() {
    follow(PLAIN, Window.at(0, 1));
    engine.apply(update("Player", "p1", "points", 11));
    engine.apply(update("Player", "p1", "points", 12));

    assertThatThrownBy(() -> mirror.apply(published().subList(1, 2)))
        .isInstanceOf(Mirror.OutOfStep.class);
  }

  private void follow(String view, Window window) {
    MemoryEngine memory =
        new MemoryEngine(
            """
            entities:
              Player:
                attributes: {points: integer, team: {type: string, default: red}}
            views:
              all: %s
            """
                .formatted(view),
            Engine.Options.standard().withLimit(Limit.RECORD_BYTES, 128 << 10));
    engine = memory;
    changeSetsOf(
        IntStream.rangeClosed(1, 9)
            .mapToObj(n -> insert("Player", "p" + n, "points", 10 * n))
            .toArray());
    mirror = memory.mirror("all", "default", Map.of());
    followed = new FollowedWindow(mirror, window, view.contains("sectionBy"));
  }

  /** The window's one change set for these mutations. */
  private Fields after(Object... mutations) {
    engine.sendBatch(Arrays.asList(mutations));
    return followed.catchUp(mirror.apply(published()));
  }

  private List<ChangeSetPart> published() {
    return engine.takeOutputs().stream()
        .filter(output -> output.kind() == Output.Kind.CHANGES)
        .map(output -> ChangeSetPart.parse(output.value()))
        .toList();
  }
}
