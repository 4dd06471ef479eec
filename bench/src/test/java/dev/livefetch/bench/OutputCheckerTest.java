package dev.livefetch.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OutputCheckerTest {
  private final Players players = new Players(1);
  private final List<Players.Write> writes = players.inserts(1, 1);
  private final Players.Write write = writes.get(0);
  private final OutputChecker checker = new OutputChecker(players);

  @Test
  void aMissingRepeatedOrWrongRecordFailsTheRun() {
    String change = "{'mutation':'%s','object':{'id':'%s','values':{'points':%d}}}";
    String right = change.formatted(write.mutation(), write.player().id, write.points());
    check(OutputChecker.OBJECTS, right);
    assertThatThrownBy(() -> check(OutputChecker.OBJECTS))
        .hasMessageContaining("without their record");
    assertThatThrownBy(() -> check(OutputChecker.OBJECTS, right, right))
        .hasMessageContaining("repeated");
    assertThatThrownBy(
            () ->
                check(
                    OutputChecker.OBJECTS,
                    change.formatted(write.mutation(), write.player().id, -1)))
        .hasMessageContaining("wrong record");
  }

  @Test
  void aListThatDiffersFromTheInputFailsTheRun() {
    String insert =
        "{'store':'s0','version':%d,'sections':[],'changes':[{'id':'%s','newIndexPath':[0,0]}]}";
    check(OutputChecker.TOP, insert.formatted(1, write.player().id));
    checker.checkLists(List.of(OutputChecker.TOP));
    check(OutputChecker.TOP, insert.formatted(2, "stranger"));
    assertThatThrownBy(() -> checker.checkLists(List.of(OutputChecker.TOP)))
        .hasMessageContaining("differs");
  }

  private void check(String topic, String... records) {
    checker.checkRound(
        writes,
        Map.of(
            topic,
            Stream.of(records)
                .map(json -> new ContenderTopics.Output(json.replace('\'', '"').getBytes(UTF_8), 0))
                .toList()));
  }
}
