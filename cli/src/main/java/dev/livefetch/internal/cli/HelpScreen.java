package dev.livefetch.internal.cli;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Help whose synopsis names only what is required, and whose lines break only at spaces. picocli's
 * own lists every flag twice, and breaks names such as {@code realm_access.roles} at the dot.
 */
final class HelpScreen extends CommandLine.Help {
  private static final int TEXT_COLUMN = 28;
  private static final String STANDARD_FLAGS = "[-hV]";

  HelpScreen(CommandSpec command, ColorScheme colors) {
    // Users' values are never interpolated, but picocli's own names for -h and -V are templates.
    super(command.interpolateVariables(true), colors);
  }

  @Override
  public String synopsis(int headingLength) {
    CommandSpec command = commandSpec();
    List<String> words = new ArrayList<>(List.of(command.qualifiedName(), STANDARD_FLAGS));
    command.options().stream()
        .filter(ArgSpec::required)
        .forEach(option -> words.add(option.longestName() + "=" + option.paramLabel()));
    if (command.options().stream().anyMatch(option -> !option.required() && !isStandard(option))) {
      words.add("[OPTIONS]");
    }
    command
        .positionalParameters()
        .forEach(
            parameter ->
                words.add(
                    parameter.required()
                        ? parameter.paramLabel()
                        : "[" + parameter.paramLabel() + "]"));
    if (!command.subcommands().isEmpty()) {
      words.add("COMMAND");
    }
    return wrapped(String.join(" ", words), headingLength);
  }

  @Override
  public String parameterList() {
    return commandSpec().positionalParameters().stream()
        .map(parameter -> entry(parameter.paramLabel(), parameter))
        .collect(joining());
  }

  /** Those that are required come first. */
  @Override
  public String optionList() {
    return commandSpec().options().stream()
        .sorted(
            Comparator.comparing((OptionSpec option) -> !option.required())
                .thenComparing(HelpScreen::isStandard))
        .map(option -> entry(String.join(", ", option.names()) + valueOf(option), option))
        .collect(joining());
  }

  private static String valueOf(OptionSpec option) {
    if (option.arity().max() == 0) {
      return "";
    }
    return "=" + option.paramLabel() + (option.splitRegex().equals(",") ? ",..." : "");
  }

  private String entry(String name, ArgSpec argument) {
    int room = TEXT_COLUMN - 2 - name.length();
    return "  "
        + colorScheme().optionText(name)
        + (room < 2 ? "\n" + " ".repeat(TEXT_COLUMN) : " ".repeat(room))
        + wrapped(String.join(" ", argument.description()), TEXT_COLUMN);
  }

  /** The first line goes on from the column, and the others are indented to it. */
  private String wrapped(String text, int column) {
    int width = commandSpec().usageMessage().width();
    StringBuilder lines = new StringBuilder();
    int at = column;
    for (String word : text.split(" ", -1)) {
      if (at > column && at + 1 + word.length() >= width) {
        lines.append('\n').append(" ".repeat(column));
        at = column;
      } else if (at > column) {
        lines.append(' ');
        at++;
      }
      lines.append(word);
      at += word.length();
    }
    return lines.append('\n').toString();
  }

  private static boolean isStandard(OptionSpec option) {
    return option.usageHelp() || option.versionHelp();
  }
}
