package dev.livefetch.commands;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.embedded.Backends;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands that bring their own servers, as real processes. */
class DevTest {
  @TempDir Path data;

  private final Api api = new Api(FreePorts.next());
  private final int kafkaPort = FreePorts.next();
  private final int postgresPort = FreePorts.next();

  @Test
  void theDemoShowsChangeSetsAndItsDataOutlivesAKill() throws IOException {
    try (Program demo = Program.start(flags("demo"))) {
      demo.awaitOutput("cheapest  insert").awaitOutput("by-name   move").awaitOutput(api.url());
      api.apply(insert("Product", "mine", "name", "Tea", "price", 1));
      assertThat(
              Program.run(
                      "backends",
                      "--data",
                      data.toString(),
                      "--kafka-port",
                      "" + FreePorts.next(),
                      "--postgres-port",
                      "" + FreePorts.next())
                  .err())
          .contains("another livefetch is using");
      demo.kill();
    }
    await().atMost(Duration.ofSeconds(30)).untilAsserted(() -> assertThat(leftovers()).isEmpty());

    Path later =
        Files.writeString(
            data.resolve("later.yaml"),
            Files.readString(Path.of("../examples/groceries/model.yaml"))
                .replace("views:", "views:\n  extra: {entity: Product}"));
    try (Program forward =
        Program.start(flags("dev", "--model", later.toString())).awaitOutput("Ready")) {
      forward.signal("TERM");
      forward.awaitExit();
    }

    // Unlike serve, dev may go back to an earlier model.
    try (Program dev =
            Program.start(flags("dev", "--model", "../examples/groceries/model.yaml"))
                .awaitOutput("Ready");
        Program watch = Program.start("watch", "cheapest", "--url", api.url())) {
      watch.awaitOutput("\"id\":\"mine\"");
      api.apply(update("Product", "mine", "name", "\u009b31m"));
      assertThat(watch.awaitOutput("\"type\":\"update\"").output()).contains("\\u009b31m");
      try (Handle sql = Jdbi.open(Backends.jdbcUrl(postgresPort))) {
        assertThat(
                Stream.of("fsync", "synchronous_commit", "listen_addresses")
                    .map(setting -> sql.createQuery("SHOW " + setting).mapTo(String.class).one()))
            .containsExactly("on", "on", "127.0.0.1");
      }
      assertThat(leftovers()).isNotEmpty();
      dev.signal("TERM");
      assertThat(dev.awaitExit()).as(dev.output()).isZero();
      assertThat(leftovers()).isEmpty();
    }
  }

  @Test
  void aSavedModelIsAppliedOnTheSameServersAndAWrongOneIsNot() throws IOException {
    String model = "name: notes\nentities: {Note: {attributes: {text: string%s}}}\nviews: {%s}\n";
    Path file = Files.writeString(data.resolve("model.yaml"), model.formatted("", ""));
    try (Program dev =
            Program.start(flags("dev", "--model", file.toString())).awaitOutput("Ready");
        Handle session = Jdbi.open(Backends.jdbcUrl(postgresPort))) {
      api.apply(insert("Note", "n", "text", "a"));

      Files.writeString(file, model.formatted(", rank: integr", ""));
      dev.awaitOutput("model.yaml:2: Note.rank has the type")
          .awaitOutput("The running model stays.");
      Files.writeString(file, model.formatted(", rank: integer", ""));
      dev.awaitOutput("1 row is affected");
      Files.writeString(file, model.formatted("", "low: {entity: Note, where: id < 5}"));
      dev.awaitOutput("ids are ordered as text");
      Files.delete(file);
      dev.awaitOutput("no such file");
      api.apply(update("Note", "n", "text", "b"));

      Files.writeString(
          file, model.formatted(", rank: {type: integer, default: 7}", "all: {entity: Note}"));
      dev.awaitOutput("Applied " + file);
      assertThat(api.get("/v1/views/all").body()).contains("\"text\":\"b\",\"rank\":7");
      api.apply(update("Note", "n", "rank", 8));
      assertThat(session.createQuery("SELECT 1").mapTo(int.class).one()).isEqualTo(1);
      assertThat(dev.output()).containsOnlyOnce("Starting Kafka").containsOnlyOnce("Applied");
      Files.writeString(file, model.formatted("", "").replace("notes", "ntoes"));
      dev.awaitOutput("each name has its own data. That of \"notes\" is kept.");
      dev.signal("TERM");
      assertThat(dev.awaitExit()).as(dev.output()).isZero();
    }
  }

  @Test
  void aTakenPortGetsAClearMessage() throws IOException {
    for (Map.Entry<String, Integer> port :
        Map.of(
                "--http-port",
                api.port(),
                "--kafka-port",
                kafkaPort,
                "--postgres-port",
                postgresPort)
            .entrySet()) {
      try (ServerSocket taken =
          new ServerSocket(port.getValue(), 1, InetAddress.getLoopbackAddress())) {
        Program.Run run = Program.run(flags("demo"));
        assertThat(run.status()).isEqualTo(1);
        assertThat(run.err())
            .contains("cannot listen on port " + taken.getLocalPort(), port.getKey())
            .hasLineCount(1);
      }
    }
  }

  @Test
  void everyFlagHasAVariableAndWrongUsageIsStatusTwo() {
    assertThat(Program.run(Map.of("LIVEFETCH_MODEL", "absent.yaml"), "serve"))
        .isEqualTo(new Program.Run(1, "", "livefetch: absent.yaml: no such file\n"));
    assertThat(
            Stream.of(
                Program.run(),
                Program.run("sned"),
                Program.run("serve"),
                Program.run("serve", "--model", "../examples/groceries/model.yaml"),
                Program.run("check", "x", "--limit", "nope=1")))
        .map(Program.Run::status)
        .containsOnly(2);
  }

  @Test
  void noLimitCanBeRaisedPastWhatTheHeapHolds() {
    String model = "../examples/groceries/model.yaml";
    assertThat(Program.run("check", model, "--limit", "mutation-bytes=4000000").err()).isEmpty();
    assertThat(List.of("connections=1000000", "connection-bytes=1000000000"))
        .allSatisfy(
            limit ->
                assertThat(Program.run("check", model, "--limit", limit).err())
                    .contains(limit.split("=")[0] + " can be at most", "more heap"));
  }

  @Test
  void tooHighALimitOnMutationsIsLoweredAndStopsNothing() {
    Program.Run run =
        Program.run(
            "check", "../examples/groceries/model.yaml", "--limit", "mutation-bytes=500000000");
    assertThat(run.status()).isZero();
    assertThat(run.err()).contains("warning: the limit mutation-bytes", "is lowered to that");
  }

  private List<ProcessHandle> leftovers() {
    return ProcessHandle.allProcesses()
        .filter(
            process ->
                process
                    .info()
                    .commandLine()
                    .orElse("")
                    .contains(data.resolve("postgres").toString()))
        .toList();
  }

  private String[] flags(String... command) {
    return Stream.concat(
            Stream.of(command),
            Stream.of(
                "--data",
                data.toString(),
                "--http-port",
                "" + api.port(),
                "--kafka-port",
                "" + kafkaPort,
                "--postgres-port",
                "" + postgresPort))
        .toArray(String[]::new);
  }
}
