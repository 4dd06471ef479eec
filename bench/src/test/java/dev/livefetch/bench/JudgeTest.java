package dev.livefetch.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class JudgeTest {
  private final Players players = new Players(1, 1);
  private final List<Players.Write> writes = players.inserts(1, 1);
  private final Players.Write write = writes.get(0);
  private final Judge judge = new Judge(players);

  @Test
  void aMissingRepeatedOrWrongRecordFailsTheRun() {
    String change = "{'mutation':'%s','object':{'id':'%s','values':{'points':%d}}}";
    String right = change.formatted(write.mutation(), write.player().id, write.points());
    check(Judge.OBJECTS, right);
    assertThatThrownBy(() -> check(Judge.OBJECTS)).hasMessageContaining("without their record");
    assertThatThrownBy(() -> check(Judge.OBJECTS, right, right)).hasMessageContaining("repeated");
    assertThatThrownBy(
            () -> check(Judge.OBJECTS, change.formatted(write.mutation(), write.player().id, -1)))
        .hasMessageContaining("wrong record");
  }

  @Test
  void aListThatDiffersFromTheInputFailsTheRun() {
    String insert =
        "{'store':'s0','version':%d,'sections':[],'changes':[{'id':'%s','newIndexPath':[0,0]}]}";
    check(Judge.TOP, insert.formatted(1, write.player().id));
    judge.checkLists(List.of(Judge.TOP));
    check(Judge.TOP, insert.formatted(2, "stranger"));
    assertThatThrownBy(() -> judge.checkLists(List.of(Judge.TOP))).hasMessageContaining("differs");
  }

  private void check(String topic, String... records) {
    judge.checkRound(
        writes,
        Map.of(
            topic,
            Stream.of(records)
                .map(json -> new Track.Output(json.replace('\'', '"').getBytes(UTF_8), 0))
                .toList()));
  }
}
