package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.predicate.Hints;
import dev.livefetch.internal.remote.Forms;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "fetch", description = "Prints objects, or counts them.")
final class FetchCommand extends StoreCommand {
  @Parameters(
      paramLabel = "ENTITY",
      arity = "0..1",
      description = "What to fetch, with its subentities.")
  @Nullable String entity;

  @Option(
      names = "--request",
      paramLabel = "NAME",
      description = "A stored request of the model, instead of an entity.")
  @Nullable String stored;

  @Option(
      names = "--var",
      paramLabel = "NAME=VALUE",
      description = "A variable of the request or of --where.")
  Map<String, String> variables = new LinkedHashMap<>();

  @Option(
      names = "--where",
      paramLabel = "PREDICATE",
      description = "Only the objects that match, such as \"price < 500\".")
  @Nullable String where;

  @Option(
      names = "--sort",
      paramLabel = "KEY",
      split = ",",
      description = "The order, such as -price,name. A minus descends.")
  List<String> sort = new ArrayList<>();

  @Option(
      names = {"--limit", "--row-limit"},
      paramLabel = "N",
      description = "The most objects to print. Default: no limit.")
  long limit;

  @Option(names = "--offset", paramLabel = "N", description = "How many objects to skip.")
  long offset;

  @Option(
      names = "--properties",
      paramLabel = "KEY",
      split = ",",
      description = "Key paths to show instead of all values.")
  List<String> properties = new ArrayList<>();

  @Option(
      names = "--group-by",
      paramLabel = "KEY",
      split = ",",
      description = "Prints groups with their @count. --properties and --sort then take totals.")
  List<String> groupBy = new ArrayList<>();

  @Option(
      names = "--as-of",
      paramLabel = "SEQ|TIME",
      description = "Answers from the state at that point.")
  @Nullable String asOf;

  @Option(
      names = {"--count", "--only-count"},
      description = "Prints only how many objects there are.")
  boolean count;

  @Option(names = "--json", description = "Prints JSON Lines instead of a table.")
  boolean json;

  @Override
  public Integer call() {
    if ((entity == null) == (stored == null)) {
      throw usage("give either an entity or --request");
    }
    Routes routes = routes();
    // Only what was given, since the rest would override a stored request's own.
    Map<String, @Nullable Object> request = new HashMap<>();
    request.put("entity", entity);
    request.put("request", stored);
    request.put("variables", variables.isEmpty() ? null : variables);
    request.put("sort", sort.isEmpty() ? null : sort);
    request.put("limit", limit == 0 ? null : limit);
    request.put("offset", offset == 0 ? null : offset);
    request.put(
        "properties",
        properties.isEmpty() ? null : properties.stream().map(String::strip).toList());
    request.put("where", where);
    request.put("asOf", asOf);
    Optional.ofNullable(where).map(Hints::onWildcards).ifPresent(this::note);
    boolean grouped =
        !groupBy.isEmpty() || properties.stream().anyMatch(name -> name.strip().startsWith("@"));
    if (count && !groupBy.isEmpty()) {
      throw usage("--count counts all objects. Leave it out to count those of each group");
    } else if (count) {
      request.put("result", "count");
    } else if (grouped) {
      request.put("result", "dictionaries");
      request.putIfAbsent("properties", List.of("@count"));
      request.put("groupBy", groupBy.stream().map(String::strip).toList());
    }
    do {
      Fields page = fetch(routes, request);
      print(page);
      request.put("after", page.get("next"));
    } while (request.get("after") != null && !out().checkError());
    return 0;
  }

  private void print(Fields page) {
    if (page.has("count")) {
      printJson(json ? Map.of("count", page.count("count")) : page.count("count"));
    } else if (page.has("ids")) {
      page.list("ids").forEach(this::printJson);
    } else {
      boolean grouped = page.has("dictionaries");
      List<Fields> rows = page.objects(grouped ? "dictionaries" : "objects");
      if (json) {
        rows.forEach(row -> printJson(row.all()));
      } else {
        TextTable.lines(rows.stream().map(grouped ? Forms::dictionary : Forms::object).toList())
            .forEach(out()::println);
      }
    }
  }

  private Fields fetch(Routes routes, Map<String, @Nullable Object> request) {
    try {
      Fields reply = routes.post("/v1/fetch", Map.of(), JsonOutput.bytes(request));
      if (reply.count("seq") == 0 && asOf == null) {
        note(
            "The store "
                + quote(requireNonNullElse(store, Ids.DEFAULT_STORE))
                + " has had no change. \"livefetch stores\" lists those that have.");
      }
      return reply;
    } catch (RejectedException e) {
      if (where != null) {
        pointAt(where, FaultList.listedBy(e));
      }
      throw e;
    }
  }

  /** Prints the predicate with a mark under each of its faults. */
  private void pointAt(String predicate, List<Rejection> faults) {
    StringBuilder marks = new StringBuilder();
    faults.stream()
        .filter(fault -> "where".equals(fault.path()))
        .flatMap(fault -> Stream.ofNullable(fault.column()))
        .distinct()
        .sorted()
        .forEach(column -> marks.append(" ".repeat(column - 1 - marks.length())).append('^'));
    if (!marks.isEmpty()) {
      err().println(Quoting.printable(predicate) + "\n" + marks);
    }
  }
}
