package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Mutations as Kafka Connect and Debezium's outbox router send them. */
class WrappersTest {
  private static final Map<String, Object> MUTATION =
      map("id", "m1", "store", "shop", "ops", List.of(insert("Note", "n", "text", "é \"a\"")));
  private static final String TEXT = JsonOutput.text(MUTATION);
  private static final Map<String, Object> STRING_SCHEMA = map("type", "string", "optional", false);

  private final Engine engine = new MemoryEngine("entities: {Note: {attributes: {text: string}}}");

  @AfterEach
  void close() {
    engine.close();
  }

  static Stream<Object> wrapped() {
    return Stream.of(
        TEXT,
        "\uFEFF \n" + TEXT,
        JsonOutput.text(TEXT),
        map("schema", STRING_SCHEMA, "payload", TEXT),
        map("schema", map("type", "struct"), "payload", MUTATION),
        map("schema", null, "payload", MUTATION),
        map("payload", TEXT),
        map(
            "schema",
            map("type", "bytes"),
            "payload",
            Base64.getEncoder().encodeToString(TEXT.getBytes(UTF_8))),
        JsonOutput.text(map("schema", STRING_SCHEMA, "payload", TEXT)),
        map("payload", map("specversion", "1.0", "data", TEXT)),
        map("specversion", "1.0", "data", map("schema", STRING_SCHEMA, "payload", TEXT)));
  }

  @ParameterizedTest
  @MethodSource("wrapped")
  void aWrappedMutationIsTheSameMutation(Object value) {
    assertThat(send(value).all()).containsEntry("status", "applied").containsEntry("store", "shop");
    assertThat(engine.send(MUTATION).all()).containsEntry("duplicate", true);
  }

  @Test
  void aWrapperThatHoldsNoMutationIsRefusedWithTheCause() {
    assertThat(message(map("schema", STRING_SCHEMA, "payload", null)))
        .contains("\"payload\" is null");
    assertThat(message(map("payload", MUTATION, "store", "other")))
        .contains("no field \"payload\"");
    assertThat(message(map("payload", "hello"))).contains("must be a JSON object, got \"hello\"");
    assertThat(message(map("schema", map("type", "bytes"), "payload", "?"))).contains("not base64");
    assertThat(send(TEXT.substring(0, TEXT.length() - 3)).all())
        .containsEntry("id", "m1")
        .containsEntry("status", "rejected");
  }

  private String message(Object value) {
    return send(value).object("error").string("message");
  }

  private Fields send(Object value) {
    return engine.send(JsonOutput.text(value));
  }
}
