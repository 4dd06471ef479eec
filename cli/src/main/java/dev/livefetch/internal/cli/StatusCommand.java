package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Plural.counted;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "status",
    description = {
      "Shows the partitions and the sources, their lag, the views being filled, and any problems.",
      "The exit status is 1 if there is a problem."
    })
final class StatusCommand extends RemoteCommand {
  @Option(names = "--json", description = "Prints JSON instead of text.")
  boolean json;

  @Override
  public Integer call() {
    Fields status = routes().get("/v1/status", Map.of());
    if (json) {
      printJson(status.all());
    } else {
      lines(status).forEach(line -> out().println(Quoting.printable(line)));
    }
    return status.list("problems").isEmpty() ? 0 : 1;
  }

  private static List<String> lines(Fields status) {
    List<String> problems = status.strings("problems");
    List<Fields> partitions = status.objects("partitions");
    List<String> lines = new ArrayList<>();
    lines.add(
        status.string("name")
            + (problems.isEmpty()
                ? " is ready, with no problems."
                : " has " + counted(problems.size(), "problem") + ":"));
    problems.forEach(problem -> lines.add("  " + problem));
    lines.add("");
    lines.addAll(
        TextTable.whole(
            List.of("partition", "offset", "lag", "process"),
            partitions,
            partition ->
                Stream.of("partition", "offset", "lag", "owner")
                    .map(field -> requireNonNullElse(partition.get(field), "?"))
                    .toList()));
    lines.add("");
    List<Fields> sources = status.objects("sources");
    if (!sources.isEmpty()) {
      lines.addAll(
          TextTable.whole(
              List.of("source", "topic", "state", "lag", "waiting", "rejected"),
              sources,
              source ->
                  Stream.of("name", "topic", "state", "lag", "waiting", "rejected")
                      .map(source::required)
                      .toList()));
      sources.stream()
          .filter(source -> source.has("waitingBecause"))
          .forEach(
              source ->
                  lines.add(
                      "A record of "
                          + source.string("name")
                          + " waits: "
                          + source.string("waitingBecause")));
      if (sources.stream().anyMatch(source -> source.count("rejected") > 0)) {
        lines.add("The console and /v1/rejections show why records were rejected.");
      }
      lines.add("");
    }
    lines.add(fills(status.strings("filling"), partitions));
    if (status.count("maintenanceSeconds") > 0) {
      lines.add(
          "A migration, index build, verify or rebuild has run for "
              + status.count("maintenanceSeconds")
              + " s.");
    }
    status.strings("warnings").forEach(cause -> lines.add("Warning: " + cause));
    return lines;
  }

  private static String fills(List<String> views, List<Fields> partitions) {
    ToLongFunction<String> sum =
        field -> partitions.stream().mapToLong(partition -> partition.count(field, 0)).sum();
    if (partitions.stream().noneMatch(partition -> partition.has("unfilledStores"))) {
      return "Whether views are being filled is not known.";
    }
    return views.isEmpty()
        ? "No view is being filled."
        : "Filling "
            + String.join(", ", views)
            + ": "
            + counted(sum.applyAsLong("unfilledStores"), "store")
            + " to go, "
            + counted(sum.applyAsLong("deferredMutations"), "mutation")
            + " waiting.";
  }
}
