package dev.livefetch.support;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Asks fetch requests, and builds on them what a view's list should be. No view code is involved.
 */
public interface Fetcher {
  Fields fetch(Map<String, ?> request);

  /** Reads every page. */
  default List<Object> rows(Map<String, ?> request) {
    List<Object> rows = new ArrayList<>();
    for (Object after = ""; after != null; ) {
      Fields page = fetch(after.equals("") ? request : with(request, "after", after));
      rows.addAll(page.list(Objects.toString(request.get("result"), "objects")));
      after = page.get("next");
    }
    return rows;
  }

  default List<Fields> objects(Map<String, ?> request) {
    return rows(request).stream().map(Fields::of).toList();
  }

  default List<String> idsWhere(String entity, String where, String... sort) {
    return ids(objects(map("entity", entity, "where", where, "sort", List.of(sort))));
  }

  default long count(String entity, String where) {
    return fetch(map("entity", entity, "where", where, "result", "count")).count("count");
  }

  /** Takes a view's definition, with any of store, variables and batchSize added. */
  default List<Follower.Section> expected(Map<String, ?> view) {
    Map<String, Object> request = with(view);
    request.remove("totals");
    String sectionBy = (String) request.remove("sectionBy");
    List<String> sort = new ArrayList<>(Fields.of(request).strings("sort"));
    if (sectionBy != null
        && (sort.isEmpty() || !sort.get(0).replaceAll("^-| .*", "").equals(sectionBy))) {
      sort.add(0, sectionBy);
    }
    request.put("sort", sort);
    List<Map<String, Object>> objects = rowsOfView(request);
    if (sectionBy == null) {
      return List.of(new Follower.Section(null, objects));
    }
    Map<Object, Object> totals = new HashMap<>();
    if (view.containsKey("totals")) {
      for (Map<String, Object> group : totalsBy(view, List.of(sectionBy))) {
        totals.put(shortest(group.remove(sectionBy)), group);
      }
    }
    List<Follower.Section> sections = new ArrayList<>();
    List<Map<String, Object>> named =
        rowsOfView(with(request, "properties", namingSections(request, sectionBy)));
    for (int i = 0; i < objects.size(); i++) {
      Object name = shortest(Fields.of(named.get(i)).map("values").get(sectionBy));
      if (i == 0 || !Objects.equals(name, sections.get(sections.size() - 1).name())) {
        sections.add(new Follower.Section(name, new ArrayList<>(), totals.get(name)));
      }
      sections.get(sections.size() - 1).objects().add(objects.get(i));
    }
    return sections;
  }

  /** The totals of a view's whole list. */
  default Map<String, Object> expectedTotals(Map<String, ?> view) {
    return totalsBy(view, List.of()).get(0);
  }

  /** The keys of a group are spelt as its first object spells them, which a fetch does not know. */
  static List<Follower.Section> withShortestNumbers(List<Follower.Section> sections) {
    return sections.stream()
        .map(
            section ->
                new Follower.Section(
                    section.name(),
                    section.objects().stream()
                        .map(
                            row ->
                                row.containsKey("entity")
                                    ? row
                                    : with(row, "values", shortest(row.get("values"))))
                        .toList(),
                    section.totals()))
        .toList();
  }

  private static List<String> namingSections(Map<String, Object> request, String sectionBy) {
    return request.containsKey("groupBy") ? List.of(sectionBy, "@count") : List.of(sectionBy);
  }

  private List<Map<String, Object>> rowsOfView(Map<String, Object> request) {
    List<String> keys = Fields.of(request).strings("groupBy");
    if (keys.isEmpty()) {
      return objects(request).stream().map(Fields::all).toList();
    }
    return objects(with(request, "result", "dictionaries")).stream()
        .map(
            group ->
                map(
                    "id",
                    JsonOutput.text(keys.stream().map(key -> shortest(group.get(key))).toList()),
                    "values",
                    group.all()))
        .toList();
  }

  private List<Map<String, Object>> totalsBy(Map<String, ?> view, List<String> keys) {
    Map<String, Object> request =
        with(view, "result", "dictionaries", "groupBy", keys, "properties", view.get("totals"));
    request.keySet().removeAll(List.of("totals", "sectionBy", "sort", "limit", "offset"));
    return objects(request).stream().map(group -> with(group.all())).toList();
  }

  /** 1.50 and 1.5 are one section, named 1.5. */
  private static Object shortest(Object value) {
    if (value instanceof Map<?, ?> values) {
      Map<Object, Object> copy = new LinkedHashMap<>();
      values.forEach((name, each) -> copy.put(name, shortest(each)));
      return copy;
    }
    return value instanceof BigDecimal number
        ? JsonInput.parse(number.stripTrailingZeros().toPlainString())
        : value;
  }
}
