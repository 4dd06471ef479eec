package dev.livefetch.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.cli.Main;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The livefetch command as a process of its own, with a 256 MB heap. */
public final class Program implements AutoCloseable {
  private final Process process;
  private final Path log;

  /** What a command that ran in this process did. */
  public record Run(int status, String out, String err) {}

  private Program(ProcessBuilder builder) throws IOException {
    log = Files.createTempFile("livefetch", ".log");
    process = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  /** Any other program. */
  public static Program of(String... command) {
    return Unchecked.get(() -> new Program(new ProcessBuilder(command)));
  }

  /** Runs any other program to its end, which must be a success. Returns its output. */
  public static String runIn(Path folder, Map<String, String> environment, String... command) {
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().putAll(environment);
    return Unchecked.get(
        () -> {
          try (Program program = new Program(builder)) {
            boolean ended = program.process.waitFor(10, TimeUnit.MINUTES);
            assertThat(ended && program.process.exitValue() == 0).as(program::output).isTrue();
            return program.output();
          }
        });
  }

  public static Program start(String... arguments) {
    return java(System.getProperty("java.class.path"), Main.class.getName(), arguments);
  }

  /** As {@link #start}, but for much data: with a 1 GB heap and the optimising compiler. */
  public static Program startLarge(String... arguments) {
    return java(
        List.of("-Xmx1g", "-XX:TieredStopAtLevel=4"),
        System.getProperty("java.class.path"),
        Main.class.getName(),
        List.of(arguments));
  }

  /** As {@link #start}, but the command takes its output for a terminal. */
  public static Program startInTerminal(String... arguments) {
    return java(
        List.of("-Xmx256m", "-Dlivefetch.terminal=true"),
        System.getProperty("java.class.path"),
        Main.class.getName(),
        List.of(arguments));
  }

  public static Program java(String classPath, String mainClass, String... arguments) {
    return java(List.of("-Xmx256m"), classPath, mainClass, List.of(arguments));
  }

  static Program java(
      List<String> options, String classPath, String mainClass, List<String> arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:+ExitOnOutOfMemoryError",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC"));
    command.addAll(options);
    command.addAll(List.of("-cp", classPath, mainClass));
    command.addAll(arguments);
    return of(command.toArray(String[]::new));
  }

  /** Runs a short command in this process. */
  public static Run run(String... arguments) {
    return run(Map.of(), arguments);
  }

  public static Run run(Map<String, String> environment, String... arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status = Main.run(environment, new PrintWriter(out), new PrintWriter(err), arguments);
    return new Run(status, out.toString(), err.toString());
  }

  public String output() {
    return Unchecked.get(() -> new String(Files.readAllBytes(log), UTF_8));
  }

  /** The output without the codes that move the cursor or clear the screen. */
  public List<String> screenLines() {
    return output().replaceAll("\u001b\\[.", "").lines().toList();
  }

  public Program awaitOutput(String text) {
    long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(4);
    await()
        .forever()
        .until(
            () ->
                !process.isAlive() || output().contains(text) || System.nanoTime() - deadline > 0);
    if (!output().contains(text)) {
      kill();
    }
    assertThat(output()).contains(text);
    return this;
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  public void signal(String name) {
    assertThat(
            Unchecked.get(
                () ->
                    new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid())
                        .start()
                        .waitFor()))
        .isZero();
  }

  public int awaitExit() {
    return process.onExit().orTimeout(60, TimeUnit.SECONDS).join().exitValue();
  }

  public void kill() {
    process.destroyForcibly();
    awaitExit();
  }

  @Override
  public void close() throws IOException {
    kill();
    Files.deleteIfExists(log);
  }
}
