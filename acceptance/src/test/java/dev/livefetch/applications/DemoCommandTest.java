package dev.livefetch.applications;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemoCommandTest {
  /** {@code mvn verify} has made it by now, and {@code mvn test} has not. */
  private static final Path ARCHIVE = Path.of("../target/livefetch-0.1.0.tar.gz");

  @TempDir Path folder;

  @Test
  void theArchiveRunsAnApplicationWithItsTrafficAndAgainOnTheSameData() throws IOException {
    Assumptions.assumeTrue(Files.exists(ARCHIVE), "the archive is not built");
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    Program.runIn(folder, Map.of(), "tar", "xzf", ARCHIVE.toAbsolutePath().toString());
    Function<String[], Program> archive =
        arguments ->
            Program.of(
                Stream.concat(
                        Stream.of(
                            "env",
                            "TZ=Pacific/Kiritimati",
                            folder.resolve("livefetch-0.1.0/bin/livefetch").toString()),
                        Stream.of(arguments))
                    .toArray(String[]::new));
    String data = "--data=" + folder.resolve("data");
    long messages;
    try (RunningDemo demo = new RunningDemo(archive, "inbox", data)) {
      Api anyone = new Api(demo.admin().port());
      assertThat(anyone.get("/app/inbox/").body()).contains("<title>Inbox</title>");
      assertThat(anyone.get("/app/shared/dom.js").status()).isEqualTo(200);
      assertThat(anyone.get("/v1/model").status()).isEqualTo(401);
      assertThat(demo.admin().get("/v1/model").body())
          .contains("day(sentAt, 'Pacific/Kiritimati')");
      long first = messagesOf(demo);
      messages =
          await()
              .atMost(Duration.ofSeconds(30))
              .until(() -> messagesOf(demo), count -> count > first);
    }
    try (RunningDemo demo = new RunningDemo(archive, "inbox", data, "--no-traffic")) {
      assertThat(messagesOf(demo)).isBetween(messages, messages + 10);
    }
  }

  @Test
  void anUnknownNameIsWrongUsage() {
    Program.Run run = Program.run("demo", "chat");
    assertThat(run.status()).isEqualTo(2);
    assertThat(run.err()).contains("\"chat\"", "leaderboard, inbox and kitchen");
  }

  private static long messagesOf(RunningDemo demo) {
    return demo.admin().fetch(map("entity", "Message", "result", "count")).count("count");
  }
}
