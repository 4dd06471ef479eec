package dev.livefetch.support;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.util.ArrayList;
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
    Object sectionBy = request.remove("sectionBy");
    List<String> sort = new ArrayList<>(Fields.of(request).strings("sort"));
    if (sectionBy != null && (sort.isEmpty() || !sort.get(0).replace("-", "").equals(sectionBy))) {
      sort.add(0, (String) sectionBy);
    }
    request.put("sort", sort);
    List<Map<String, Object>> objects = objects(request).stream().map(Fields::all).toList();
    if (sectionBy == null) {
      return List.of(new Follower.Section(null, objects));
    }
    List<Object> names =
        values(objects(with(request, "properties", List.of(sectionBy))), (String) sectionBy);
    List<Follower.Section> sections = new ArrayList<>();
    for (int i = 0; i < objects.size(); i++) {
      Object name = names.get(i) instanceof BigDecimal number ? shortest(number) : names.get(i);
      if (i == 0 || !Objects.equals(name, sections.get(sections.size() - 1).name())) {
        sections.add(new Follower.Section(name, new ArrayList<>()));
      }
      sections.get(sections.size() - 1).objects().add(objects.get(i));
    }
    return sections;
  }

  /** 1.50 and 1.5 are one section, named 1.5. */
  private static Object shortest(BigDecimal number) {
    return JsonInput.parse(number.stripTrailingZeros().toPlainString());
  }
}
