package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.text.Suggestion;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "help", description = "Prints a command's help.")
final class HelpCommand extends Subcommand {
  @Parameters(
      paramLabel = "COMMAND",
      arity = "0..1",
      description = "Default: the list of commands.")
  @Nullable String name;

  @Override
  public Integer call() {
    CommandLine root = spec.commandLine().getParent();
    CommandLine command = name == null ? root : root.getSubcommands().get(name);
    if (command == null) {
      throw usage(
          "there is no command "
              + quote(name)
              + "."
              + Suggestion.among(root.getSubcommands().keySet(), requireNonNull(name)));
    }
    command.usage(out());
    return 0;
  }
}
