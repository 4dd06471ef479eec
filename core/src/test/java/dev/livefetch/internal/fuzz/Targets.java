package dev.livefetch.internal.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.memory.MemoryRelay;
import dev.livefetch.internal.memory.MemoryStorage;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelException;
import dev.livefetch.internal.model.ModelJson;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.ModelLoader;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.Writer;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What Jazzer drives, through {@code .ci/fuzz}. Any exception that leaves a target is a finding.
 */
public final class Targets {
  private static final Model MODEL =
      ModelLoader.load(
          "fuzz",
          """
      name: fuzz
      entities:
        A:
          attributes:
            s: {type: string, optional: true}
            i: {type: integer, default: 1}
            d: {type: decimal, optional: true}
            f: {type: double, optional: true}
            b: {type: boolean, optional: true}
            t: {type: timestamp, optional: true}
            y: {type: date, optional: true}
            u: {type: uuid, optional: true}
            x: {type: binary, optional: true}
            j: {type: json, optional: true}
          relationships:
            p: {to: A, inverse: c, optional: true}
            c: {to: A, many: true, inverse: p, onDelete: cascade}
            m: {to: A, many: true, inverse: m}
            o: {to: A, inverse: o, optional: true}
          unique: [[s]]
        B: {parent: A}
      views:
        v: {entity: A, sectionBy: p.s, sort: [c.@sum.d, t], limit: 2}
        w: {entity: A, where: ANY m == $m, properties: [c.@max.f, j]}
      sources:
        rows: {topic: t, format: debezium, entity: A}
        tenants: {topic: t, format: debezium, entity: A, store: {$from: /i}}
        events:
          topic: t
          format: json
          when: {/op: [c, 1]}
          mutation: {store: {$from: /after/i}, op: upsert, entity: A, id: {$from: key}, values: {t: {$from: /ts_ms, as: epochMillis}, j: {$from: /after}}}
        whole: {topic: t, format: json, mutation: {$from: ''}}
      """,
          Limits.DEFAULT);
  private static final List<View> VIEWS =
      MODEL.views().values().stream()
          .map(view -> ViewReader.read(MODEL, view, 1, Limits.DEFAULT))
          .toList();
  private static final ContextQueue QUEUE = new ContextQueue("fuzz");
  private static final byte[] OBJECTS =
      """
      {"ops": [{"op": "insert", "entity": "A", "id": 1, "values": {"s": "é", "d": 1.5, "f": 0.1, "t": "2024-01-01"}},
       {"op": "insert", "entity": "B", "id": 2, "values": {"p": 1, "o": 1, "b": true}, "link": {"m": [1, 2]}}]}"""
          .getBytes(UTF_8);

  private Targets() {}

  /** Decodes a record and applies it. */
  public static final class Mutations {
    private Mutations() {}

    public static void fuzzerTestOneInput(byte[] input) {
      apply(input);
    }
  }

  /** Parses a predicate, checks it and evaluates it. */
  public static final class Predicates {
    private Predicates() {}

    public static void fuzzerTestOneInput(byte[] input) {
      String text = new String(input, UTF_8).replace('\0', ' ');
      apply(
          JsonOutput.bytes(
              Map.of(
                  "op",
                  "updateWhere",
                  "entity",
                  "A",
                  "where",
                  text,
                  "add",
                  Map.of("i", 1),
                  "variables",
                  Map.of("n", 1, "s", "a", "l", List.of(1, "a")))));
      try {
        ViewReader.read(
            MODEL, Declaration.of("v", Map.of("entity", "A", "where", text)), 1, Limits.DEFAULT);
      } catch (RejectedException e) {
        assertThat(e.rejection().code()).isIn("invalid-predicate", "too-large", "invalid-value");
      }
    }
  }

  /** Relays a record to each source and applies it. The first line is its key. */
  public static final class Sources {
    private Sources() {}

    public static void fuzzerTestOneInput(byte[] input) {
      int end =
          IntStream.range(0, input.length)
              .filter(index -> input[index] == '\n')
              .findFirst()
              .orElse(-1);
      byte[] key = end < 0 ? null : Arrays.copyOf(input, end);
      SourceRecord record =
          new SourceRecord(key, Arrays.copyOfRange(input, end + 1, input.length), "{\"id\": 1}");
      MemoryRelay relay = new MemoryRelay(MODEL, Limits.DEFAULT);
      // The second time, its schema is known.
      apply(
          Stream.of("rows", "rows", "tenants", "events", "whole")
              .flatMap(source -> relay.relay(source, record, 1).stream())
              .toList());
    }
  }

  /** Loads a model, which must then survive being stored. */
  public static final class Models {
    private Models() {}

    public static void fuzzerTestOneInput(byte[] input) {
      Model model;
      try {
        model = ModelLoader.load("fuzz", new String(input, UTF_8), Limits.DEFAULT);
      } catch (ModelException e) {
        assertThat(e.getMessage()).startsWith("fuzz:");
        return;
      }
      String stored = JsonOutput.text(ModelJson.entitiesOf(model));
      assertThat(JsonOutput.text(ModelJson.entitiesOf(ModelReader.read("stored", stored))))
          .isEqualTo(stored);
    }
  }

  private static void apply(byte[] record) {
    apply(List.of(InputRecord.of(new InputRecord.Origin("fuzz", 0, 1), record)));
  }

  private static void apply(List<InputRecord> records) {
    MemoryStorage storage = new MemoryStorage();
    MutationDecoder decoder =
        new MutationDecoder(
            MODEL, Rules.of(MODEL), Limits.DEFAULT, new PredicateCache(Limits.DEFAULT), Map.of());
    AtomicLong ids = new AtomicLong();
    Writer writer =
        new Writer(
            0,
            new ContextEnvironment(
                MODEL, Limits.DEFAULT, storage, mutation -> () -> "g" + ids.incrementAndGet()),
            VIEWS,
            storage,
            InstantSource.fixed(Instant.EPOCH),
            new Writer.Budgets(() -> 1 << 20, () -> 1 << 20, () -> 1 << 20),
            QUEUE);
    for (InputRecord received :
        Stream.concat(
                Stream.of(InputRecord.of(new InputRecord.Origin("fuzz", 0, 0), OBJECTS)),
                records.stream())
            .toList()) {
      Batch batch = QUEUE.call(() -> writer.apply(List.of(decoder.decode(received))));
      storage.commit(batch);
      assertThat(storage.seq()).isPositive();
      batch.bundles().get(0).outputs().stream()
          .filter(output -> output.kind() != Output.Kind.REJECTED && output.value() != null)
          .forEach(output -> JsonInput.read(output.value(), 0, Limits.WIDEST).orThrow());
    }
  }
}
