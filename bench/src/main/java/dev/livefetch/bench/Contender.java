package dev.livefetch.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;

/** One contender's JVM. */
final class Contender implements AutoCloseable {
  static final int HEAP_MEGABYTES = 2048;

  private static final Path JDK = Path.of(System.getProperty("java.home"), "bin");

  private final Process process;
  private final Path log;
  private final Thread reaper;
  private boolean pausedWhenIdle;

  private Contender(ProcessBuilder builder, Path log) throws IOException {
    this.log = log;
    this.process = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    this.reaper = new Thread(process::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(reaper);
  }

  /** Runs {@code livefetch serve} as a user would, with its default settings. */
  static Contender livefetch(
      BenchServers servers, String name, String model, int heapMegabytes, int httpPort)
      throws IOException {
    Path cli = servers.checkout().resolve("cli");
    Path file = Files.writeString(servers.file(name + ".yaml"), "name: " + name + "\n" + model);
    ProcessBuilder builder =
        new ProcessBuilder(
            "sh",
            cli.resolve("src/main/bin/livefetch").toString(),
            "serve",
            "--model",
            file.toString(),
            "--kafka",
            servers.kafka(),
            "--db",
            servers.jdbcUrl(),
            "--http-port",
            Integer.toString(httpPort),
            // As the peers have.
            "--kafka-option",
            "compression.type=lz4");
    builder
        .environment()
        .put(
            "LIVEFETCH_CLASSPATH",
            cli.resolve("target/classes") + ":" + cli.resolve("target/lib") + "/*");
    builder.environment().put("JAVA_OPTS", String.join(" ", servers.jvmFlags(name, heapMegabytes)));
    return new Contender(builder, servers.file(name + ".log"));
  }

  /** A peer takes its name, Kafka's address, PostgreSQL's, and a folder. */
  static Contender peer(BenchServers servers, String name, Class<?> main) throws IOException {
    List<String> command = new ArrayList<>(List.of(JDK.resolve("java").toString()));
    command.addAll(servers.jvmFlags(name, HEAP_MEGABYTES));
    Collections.addAll(
        command,
        // The best settings for throughput.
        "-XX:+UseParallelGC",
        "-XX:+UseTransparentHugePages",
        "-Xms" + HEAP_MEGABYTES + "m",
        "-cp",
        System.getProperty("java.class.path"),
        main.getName(),
        name,
        servers.kafka(),
        servers.jdbcUrl(),
        servers.file(name).toString());
    return new Contender(new ProcessBuilder(command), servers.file(name + ".log"));
  }

  /** For one that works even with no input, which would slow the others down in their turns. */
  void pauseWhenIdle() {
    pausedWhenIdle = true;
  }

  <T> T awake(Callable<T> work) throws Exception {
    signal("CONT");
    T result = work.call();
    signal("STOP");
    return result;
  }

  private void signal(String name) throws IOException {
    if (pausedWhenIdle) {
      new ProcessBuilder("kill", "-" + name, Long.toString(process.pid())).start().onExit().join();
    }
  }

  ProcessHandle process() {
    return process.toHandle();
  }

  String log() throws IOException {
    return Files.readString(log);
  }

  /** What survives a full collection. */
  double liveMegabytes() throws IOException {
    Process jcmd =
        new ProcessBuilder(
                JDK.resolve("jcmd").toString(), Long.toString(process.pid()), "GC.class_histogram")
            .start();
    String[] words = new String(jcmd.getInputStream().readAllBytes(), UTF_8).strip().split("\\s+");
    return Long.parseLong(words[words.length - 1]) / (double) (1 << 20);
  }

  @Override
  public void close() {
    if (pausedWhenIdle) {
      process.destroyForcibly();
    } else {
      process.destroy();
    }
    process.onExit().join();
    Runtime.getRuntime().removeShutdownHook(reaper);
  }
}
