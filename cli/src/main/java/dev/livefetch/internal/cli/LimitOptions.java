package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.text.Suggestion;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The flag that sets limits. */
final class LimitOptions {
  @CommandLine.Spec CommandLine.Model.CommandSpec spec;

  @Option(
      names = "--limit",
      paramLabel = "NAME=N",
      split = ",",
      description = "Sets a limit, such as fetch-seconds=60.")
  Map<String, Integer> given = new LinkedHashMap<>();

  Limits limits() {
    List<String> names = Arrays.stream(Limit.values()).map(Limit::text).toList();
    Limits standard = Limits.forHeap(Runtime.getRuntime().maxMemory());
    Limits limits = standard;
    for (Map.Entry<String, Integer> limit : given.entrySet()) {
      if (!names.contains(limit.getKey())) {
        throw new IllegalArgumentException(
            "there is no limit "
                + quote(limit.getKey())
                + "."
                + Suggestion.among(names, limit.getKey()));
      }
      limits = limits.with(Limit.values()[names.indexOf(limit.getKey())], limit.getValue());
    }

    requireAtMost(limits, Limit.MEMORY_BYTES, standard.get(Limit.MEMORY_BYTES));
    requireAtMost(limits, Limit.MIRROR_MEGABYTES, standard.get(Limit.MIRROR_MEGABYTES) * 3L / 2);
    requireAtMost(limits, Limit.CONNECTION_BYTES, standard.get(Limit.CONNECTION_BYTES));
    requireAtMost(limits, Limit.CONNECTIONS, standard.get(Limit.CONNECTIONS));
    return withMutationsThatFit(limits);
  }

  /** Lowers the limit and does not refuse it, since a released version started with any value. */
  private Limits withMutationsThatFit(Limits limits) {
    int most = Limits.maxMutationBytes(Runtime.getRuntime().maxMemory());
    if (limits.get(Limit.MUTATION_BYTES) <= most) {
      return limits;
    }
    spec.commandLine()
        .getErr()
        .println(
            "warning: "
                + tooHigh(Limit.MUTATION_BYTES, most)
                + ", and is lowered to that. Give Java more heap to raise it.");
    // So the warning comes once, however often a command asks.
    given.put(Limit.MUTATION_BYTES.text(), most);
    return limits.with(Limit.MUTATION_BYTES, most);
  }

  private static String tooHigh(Limit limit, long most) {
    return "the limit " + limit.text() + " can be at most " + most + " with this heap";
  }

  private static void requireAtMost(Limits limits, Limit limit, long most) {
    if (limits.get(limit) > most) {
      throw new IllegalArgumentException(tooHigh(limit, most) + ". Give Java more heap instead.");
    }
  }
}
