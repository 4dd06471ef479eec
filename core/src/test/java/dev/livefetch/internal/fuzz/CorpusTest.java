package dev.livefetch.internal.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Replays the fuzzer's seeds and every input that it once found a fault with. */
class CorpusTest {
  private static final Map<String, Consumer<byte[]>> TARGETS =
      Map.of(
          "Mutations",
          Targets.Mutations::fuzzerTestOneInput,
          "Predicates",
          Targets.Predicates::fuzzerTestOneInput,
          "Sources",
          Targets.Sources::fuzzerTestOneInput,
          "Models",
          Targets.Models::fuzzerTestOneInput);

  static List<Path> inputs() throws IOException {
    try (Stream<Path> files = Files.walk(Path.of("src/test/resources/fuzz"))) {
      return files.filter(Files::isRegularFile).sorted().toList();
    }
  }

  @ParameterizedTest
  @MethodSource("inputs")
  void isAnsweredOrRefusedCleanly(Path input) throws IOException {
    TARGETS.get(input.getParent().getFileName().toString()).accept(Files.readAllBytes(input));
  }
}
