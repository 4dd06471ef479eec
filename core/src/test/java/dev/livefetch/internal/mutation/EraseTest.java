package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.parse;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.operation.ObjectRequest;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.testkit.MemoryService;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What {@code erase} does to state, and what it publishes. */
public class EraseTest {
  private static final String MODEL =
      """
      entities:
        User:
          attributes: {name: string}
          relationships:
            notes: {to: Note, many: true, inverse: author, onDelete: cascade}
            debts: {to: Debt, many: true, inverse: user, onDelete: deny}
        Note:
          attributes: {text: string}
          relationships: {author: {to: User, inverse: notes}}
        Debt:
          relationships: {user: {to: User, inverse: debts, optional: true}}
      views:
        users: {entity: User}
      roles:
        signed-in:
          entities:
            User: {erase: {if: name == $auth.name}}
            Note: {delete: {}}
      """;

  private Engine engine;

  protected Engine start(String model) {
    return new MemoryEngine(model);
  }

  @BeforeEach
  void fill() {
    engine = start(MODEL);
    engine.apply(
        insert("User", "u", "name", "Ada"), insert("Note", "n", "text", "secret", "author", "u"));
    engine.takeOutputs();
  }

  @AfterEach
  void verifyAndClose() {
    assertThat(engine.verify()).isEmpty();
    engine.close();
  }

  @Test
  void eachErasedObjectGetsAnEmptyDeleteATombstoneAndARecordOfItsId() {
    Fields result = engine.apply(erase("User", "u"));

    assertThat(result.list("results"))
        .isEqualTo(List.of(map("entity", "User", "id", "u", "version", 1L)));
    List<Output> outputs = engine.takeOutputs();
    assertThat(summary(outputs))
        .containsExactly(
            "delete u erased {}",
            "tombstone",
            "default/User/u",
            "delete n erased {}",
            "tombstone",
            "default/Note/n");
    assertThat(outputs)
        .filteredOn(output -> output.kind() == Output.Kind.CHANGES)
        .singleElement()
        .satisfies(
            changes ->
                assertThat(parse(changes.value()).objects("changes").get(0).get("destroyed"))
                    .isEqualTo(true));
    assertThat(engine.count("Note", "TRUEPREDICATE")).isZero();
  }

  @Test
  void whatWasDeletedEarlierCanBeErasedHoweverRecordsAreBatched() {
    engine.apply(insert("User", "v", "name", "V"), insert("User", "w", "name", "W"));
    engine.apply(delete("User", "u"));
    List<Fields> results =
        engine.sendInBatches(
            List.of(
                delete("User", "v"),
                erase("User", "v"),
                delete("User", "w"),
                erase("User", "w"),
                erase("User", "u"),
                erase("User", "u")),
            () -> 3);

    assertThat(results)
        .extracting(result -> result.get("seq"))
        .containsExactly(4L, 5L, 6L, 7L, 8L, 9L);
    assertThat(outcome(engine.send(erase("User", "never")))).isEqualTo("not-found");
  }

  @Test
  void anIdThatIsUsedAgainInTheSameMutationShowsNothingOfItsEarlierObject() {
    engine.apply(erase("User", "u"), insert("User", "u", "name", "Anonymous"));

    assertThat(summary(engine.takeOutputs()))
        .startsWith(
            "delete u erased {}", "tombstone", "default/User/u", "insert u {name=Anonymous}");
    assertThat(engine.valuesOf("User", "u")).containsEntry("name", "Anonymous");
  }

  @Test
  void aRejectedMutationErasesNothing() {
    engine.apply(insert("Debt", "d", "user", "u"));
    engine.takeOutputs();

    assertThat(outcome(engine.send(erase("User", "u")))).isEqualTo("delete-denied");
    assertThat(outcome(engine.send(op("erase", "Note", "id", "n", "if", "text == 'other'"))))
        .isEqualTo("precondition-failed");
    assertThat(summary(engine.takeOutputs())).isEmpty();
  }

  @Test
  void anEndUserNeedsTheRuleForErasingWhichReadsADeletedObjectsLastState() {
    BiFunction<String, Object, Fields> as =
        (name, operation) ->
            engine.send(new Engine.Sent(new Actor("s", Set.of(), map("name", name)), operation));
    assertThat(outcome(as.apply("Ada", erase("Note", "n")))).isEqualTo("forbidden");
    Object refusal = as.apply("Bob", erase("User", "u")).get("error");
    engine.apply(delete("User", "u"));

    assertThat(Stream.of("u", "never").map(id -> as.apply("Bob", erase("User", id)).get("error")))
        .containsOnly(refusal)
        .doesNotContainNull();
    assertThat(outcome(as.apply("Ada", erase("User", "u")))).isEqualTo("applied");
  }

  @Test
  void anErasureThatACommandUndoesIsNotKept() {
    try (MemoryService service = MemoryService.of("name: undone\n" + MODEL)) {
      service.send(JsonOutput.text(insert("User", "u", "name", "Ada")));
      ResultOperation<Boolean, Rejection> undone =
          ObjectRequest.of("User", "u")
              .erase()
              .flatMap(
                  erased -> ResultOperation.<Boolean, Rejection>failure(Rejection.of("no", "no")))
              .recover(
                  error -> ResultOperation.of(context -> Result.success(context.hasChanges())));

      assertThat(service.run(undone)).isEqualTo(Result.success(false));
      assertThat(service.objects("users")).hasSize(1);
    }
  }

  private static List<String> summary(List<Output> outputs) {
    return outputs.stream()
        .filter(
            output -> output.kind() == Output.Kind.OBJECT || output.kind() == Output.Kind.ERASURE)
        .map(EraseTest::summary)
        .toList();
  }

  private static String summary(Output output) {
    if (output.kind() == Output.Kind.ERASURE) {
      return new String(output.key(), UTF_8);
    } else if (output.value() == null) {
      return "tombstone";
    }
    Fields change = parse(output.value());
    return change.get("type")
        + " "
        + change.object("object").get("id")
        + (change.has("erased") ? " erased " : " ")
        + change.object("object").get("values");
  }
}
