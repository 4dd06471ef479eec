package dev.livefetch.internal.writer;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RecordBytesTest {
  private static final String MODEL =
      """
    entities:
      Note:
        attributes: {text: {type: string, default: ""}}
        relationships: {left: {to: Note, optional: true}, right: {to: Note, optional: true}}
    views: {pairs: {entity: Note, properties: [left.text, right.text]}}
    """;

  private final Engine engine =
      new MemoryEngine(MODEL, Engine.Options.standard().withLimit(Limit.RECORD_BYTES, 100_000));

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void aChangeThatNoRecordCouldHoldIsRejectedByTheLimitsName() {
    engine.apply(insert("Note", "a", "text", "x".repeat(60_000)));
    // An update's record holds the previous value too.
    assertRejected(
        update("Note", "a", "text", "y".repeat(60_000)), "the record of an object's change");
    assertThat(engine.valuesOf("Note", "a")).containsEntry("text", "x".repeat(60_000));
  }

  @Test
  void aViewsRowThatNoRecordCouldHoldIsRejectedByTheLimitsName() {
    engine.apply(insert("Note", "a", "text", "x".repeat(60_000)));
    engine.apply(insert("Note", "once", "left", "a"));
    assertRejected(insert("Note", "twice", "left", "a", "right", "a"), "in the view \"pairs\"");
    assertThat(engine.valuesOf("Note", "twice")).isNull();
  }

  private void assertRejected(Object mutation, String subject) {
    Fields result = engine.send(mutation);
    assertThat(Json.outcome(result)).isEqualTo("too-large");
    assertThat(result.object("error").string("message")).contains("record-bytes (100000)", subject);
  }
}
