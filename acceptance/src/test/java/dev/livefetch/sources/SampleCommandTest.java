package dev.livefetch.sources;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Program;
import dev.livefetch.support.Unchecked;
import dev.livefetch.testkit.MemoryService;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SampleCommandTest {

  @TempDir Path folder;

  @Test
  void itPrintsEachMutationAndNamesTheLineOfEachRejection() throws IOException {
    Program.Run run =
        check(
            "goals",
            """
        {"key": "p", "value": {"type": "Goal"}}
        {"type": "Card"}
        {"topic": "events", "partition": 0, "offset": 7, "key": "q", "payload": "{\\"type\\": \\"Goal\\", \\"worth\\": 3}"}
        {"key": "p", "value": {"type": "Goal", "worth": "much"}}
        {"type": "Goal"}
        """);

    assertThat(run.out().lines())
        .containsExactly(
            "{\"ops\":[{\"op\":\"upsert\",\"entity\":\"Player\",\"id\":\"p\",\"add\":{\"goals\":1}}]}",
            "{\"ops\":[{\"op\":\"upsert\",\"entity\":\"Player\",\"id\":\"q\",\"add\":{\"goals\":3}}]}");
    assertThat(run.err())
        .contains(
            "sample:4: invalid-value: Player.goals must be an integer",
            "sample:5: invalid-value: the key is missing",
            "2 mutations, 1 passed over, 2 rejected.");
    assertThat(run.status()).isEqualTo(1);
  }

  @Test
  void itReadsKeysBeforeTabsAndSaysWhatTheColumnsDo() throws IOException {
    Program.Run run =
        check(
            "players",
            """
        {"id":1}\t{"op":"c","after":{"id":1,"full_name":"Ada","team_id":7}}
        {"id":1}\t{"op":"d","before":{"id":1}}
        {"id":1}\tnull
        """);

    assertThat(run.out().lines())
        .satisfiesExactly(
            line -> assertThat(line).contains("\"upsert\"", "\"values\":{\"team\":\"7\"}"),
            line -> assertThat(line).contains("\"delete\"", "\"ifExists\":true"));
    assertThat(run.err())
        .contains(
            "fill no property: \"full_name\"",
            "no column fills: Player.name, Player.goals",
            "1 passed over");
    assertThat(run.status()).isZero();
  }

  @Test
  void aValueThatBreaksTheModelsRulesIsRejected() throws IOException {
    Path model =
        Files.writeString(
            folder.resolve("rules.yaml"),
            """
        name: league
        entities: {Player: {attributes: {name: string, goals: {type: integer, min: 0}}}}
        sources: {players: {topic: players, format: debezium, entity: Player}}
        """);
    Path sample =
        Files.writeString(
            folder.resolve("sample"),
            """
        {"op": "c", "after": {"id": 1, "name": null, "goals": 1}}
        {"op": "c", "after": {"id": 2, "name": "Bo", "goals": -1}}
        """);

    assertThat(Program.run("check", model.toString(), "--sample", sample.toString()).err())
        .contains(
            "sample:1: invalid-value: Player.name is required",
            "sample:2: invalid-value: Player.goals must");
  }

  @Test
  void aSampleIsRejectedExactlyWhereTheWriterWouldRejectIt() throws IOException {
    String model =
        """
        name: league
        entities:
          Goal: {attributes: {minute: {type: integer, min: 0}, at: {type: timestamp, default: now}}}
        sources:
          goals:
            topic: goals
            format: json
            mutation:
              ops:
                - {op: insert, entity: Goal, values: {minute: {$from: /first}}}
                - {op: insert, entity: Goal, values: {minute: 90, at: {$from: /at}}}
        """;
    Path file = Files.writeString(folder.resolve("goals.yaml"), model);
    Map<String, Boolean> accepted =
        Map.of("{\"first\": 1, \"at\": null}", true, "{\"first\": -1}", false);

    try (MemoryService service = MemoryService.of(model)) {
      assertThat(accepted)
          .allSatisfy(
              (record, expected) -> {
                Path sample =
                    Unchecked.get(() -> Files.writeString(folder.resolve("sample"), record));
                Program.Run run =
                    Program.run("check", file.toString(), "--sample", sample.toString());
                assertThat(service.receive("goals", null, record))
                    .singleElement()
                    .asString()
                    .contains(expected ? "applied" : "invalid-value");
                assertThat(run.status()).as(run.err()).isEqualTo(expected ? 0 : 1);
              });
    }
  }

  @Test
  void aPointerOrATestThatNoRecordMeetsIsNoted() throws IOException {
    assertThat(
            check("goals", "{\"key\": \"p\", \"value\": {\"type\": \"Goal\", \"wroth\": 2}}").err())
        .contains("No record has anything at \"/worth\"");
    assertThat(check("goals", "{\"type\": \"goal\"}").err())
        .contains("No record passes \"when\": {\"/type\":\"Goal\"}");
  }

  @Test
  void aLoneOperationThatARecordSuppliesKeepsItsStore() throws IOException {
    Path model =
        Files.writeString(
            folder.resolve("whole.yaml"),
            """
        name: league
        entities: {Player: {}}
        sources: {all: {topic: all, format: json, mutation: {$from: /change}}}
        """);
    Path sample =
        Files.writeString(
            folder.resolve("sample"),
            "{\"change\": {\"store\": \"wsl\", \"op\": \"upsert\", \"entity\": \"Player\", \"id\": 1}}");

    assertThat(Program.run("check", model.toString(), "--sample", sample.toString()).out())
        .contains("\"store\":\"wsl\"");
  }

  @Test
  void aChangeEventWithNoKeyIsShownUnderItsLikelyId() throws IOException {
    Program.Run run = check("players", "{\n  \"op\": \"r\",\n  \"after\": {\"player_id\": 4}\n}\n");

    assertThat(run.out()).contains("\"id\":\"4\"");
    assertThat(run.err()).contains("the column \"player_id\" stands for them");
  }

  @Test
  void aWrongSourceIsWrongUsage() throws IOException {
    Program.Run run = check("gaols", "");

    assertThat(run.err()).contains("Did you mean \"goals\"?");
    assertThat(run.status()).isEqualTo(2);
  }

  private Program.Run check(String source, String records) throws IOException {
    Path model =
        Files.writeString(folder.resolve("model.yaml"), "name: league\n" + SourcesTest.MODEL);
    return Program.run(
        "check",
        model.toString(),
        "--source",
        source,
        "--sample",
        Files.writeString(folder.resolve("sample"), records).toString());
  }
}
