package dev.livefetch.project;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReleasedApiTest {
  /** Leaves today's API in {@code target/api.txt}, which a release copies over the released one. */
  @Test
  void everythingThatWasReleasedIsStillThere() throws IOException {
    List<String> current = PublicApi.of(ArchitectureTest.PRODUCT);
    Files.write(Path.of("target", "api.txt"), current);
    List<String> broken = new ArrayList<>(Files.readAllLines(Path.of("released-api.txt")));
    assertThat(broken).isNotEmpty();
    broken.removeAll(current);
    assertThat(broken).as("released, and no longer true").isEmpty();
  }
}
