package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNull;

import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** Gives each flag the value of its {@code LIVEFETCH_*} variable. */
record Environment(Map<String, String> variables) implements CommandLine.IDefaultValueProvider {
  static Environment of(CommandLine.Model.CommandSpec command) {
    return (Environment) command.commandLine().getDefaultValueProvider();
  }

  /**
   * Kubernetes sets such variables to an address for each of its services, so those are passed
   * over.
   */
  @Override
  public @Nullable String defaultValue(CommandLine.Model.ArgSpec argument) {
    if (!(argument instanceof CommandLine.Model.OptionSpec option)
        || option.versionHelp()
        || option.usageHelp()) {
      return null;
    }
    String value =
        variables.get(
            "LIVEFETCH_"
                + option.longestName().substring(2).toUpperCase(Locale.ROOT).replace('-', '_'));
    return value == null || value.isEmpty() || value.startsWith("tcp://") ? null : value;
  }

  /** Reads {@code LIVEFETCH_KAFKA_OPTION_SASL_MECHANISM} as {@code sasl.mechanism}. */
  Map<String, String> kafkaOptions() {
    String prefix = "LIVEFETCH_KAFKA_OPTION_";
    return variables.keySet().stream()
        .filter(name -> name.startsWith(prefix))
        .collect(
            Collectors.toMap(
                name -> name.substring(prefix.length()).toLowerCase(Locale.ROOT).replace('_', '.'),
                name -> requireNonNull(variables.get(name))));
  }
}
