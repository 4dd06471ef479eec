package dev.livefetch.support;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;

/**
 * What tests of single views share: an engine that is closed for them, and its change sets as short
 * texts.
 */
public abstract class ViewCase {
  protected Engine engine;

  /** The service's tests run the same cases on PostgreSQL. */
  protected Engine start(String model, Engine.Options options) {
    return new MemoryEngine(model, options);
  }

  @AfterEach
  void close() {
    Optional.ofNullable(engine).ifPresent(Engine::close);
  }

  /** Applies a mutation, and gives only its own change sets. */
  protected List<Fields> changeSetsOf(Object... operations) {
    engine.takeOutputs();
    engine.apply(operations);
    return engine.take(Output.Kind.CHANGES);
  }

  /** Each change of one change set, as its type, its id and the values that it carries. */
  protected static List<String> changes(Fields changeSet) {
    return changeSet.objects("changes").stream()
        .map(
            change ->
                change.string("type")
                    + " "
                    + change.string("id")
                    + (change.has("object")
                        ? " " + text(change.object("object").get("values"))
                        : ""))
        .toList();
  }

  /** JSON with single quotes, which reads better in a test. */
  protected static String text(Object json) {
    return JsonOutput.text(json).replace('"', '\'');
  }
}
