package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.text.Quoting;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** What every command has: its streams, and a way to refuse its arguments. */
abstract class Subcommand implements Callable<Integer> {
  @CommandLine.Spec CommandLine.Model.CommandSpec spec;

  PrintWriter out() {
    return spec.commandLine().getOut();
  }

  PrintWriter err() {
    return spec.commandLine().getErr();
  }

  /** Tells the user something beside the output. */
  void note(String text) {
    err().println(Quoting.printable(text));
  }

  /** Whether a person is looking, rather than a pipe. */
  static boolean inTerminal() {
    return Boolean.parseBoolean(
        System.getProperty("livefetch.terminal", Boolean.toString(System.console() != null)));
  }

  /** Asks a person who is looking. With nobody to ask, the answer is yes. */
  static boolean confirms(String question) {
    return System.console() == null
        || !inTerminal()
        || requireNonNullElse(
                System.console().readLine("%s [y/N] ", Quoting.printable(question)), "")
            .strip()
            .matches("(?i)y(es)?");
  }

  /**
   * Control characters become JSON escapes, so the line is the same JSON and cannot steer a
   * terminal.
   */
  void printJson(@Nullable Object value) {
    out().println(Quoting.printable(JsonOutput.text(value)));
  }

  CommandLine.ParameterException usage(String message) {
    return new CommandLine.ParameterException(spec.commandLine(), message);
  }

  /** Runs a step whose {@link IllegalArgumentException} means wrong usage. */
  <T> T checked(Supplier<T> step) {
    try {
      return step.get();
    } catch (IllegalArgumentException e) {
      throw usage(requireNonNull(e.getMessage()));
    }
  }
}
