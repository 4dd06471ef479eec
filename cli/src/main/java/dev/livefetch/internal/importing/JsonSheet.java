package dev.livefetch.internal.importing;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.files.JsonRecords;
import dev.livefetch.internal.files.TextFile;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Fields;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** JSON Lines, a list of objects, or such a list as the only list in an outer object. */
record JsonSheet(TextFile file, Columns columns) implements Sheet {
  static final Pattern START = Pattern.compile("\\s*(\\{|\\[\\s*[{\\]])");

  @Override
  public Syntax syntax() {
    return Syntax.JSON;
  }

  @Override
  public void read(Visitor visitor) throws IOException {
    try (BufferedReader reader = file.open()) {
      JsonRecords.read(
          reader,
          new JsonRecords.Sink() {
            @Override
            public void record(long line, String json) {
              List<Map<String, @Nullable Object>> rows;
              try {
                rows = rows(Fields.asMap(JsonInput.parse(json), "a row"));
              } catch (RejectedException e) {
                visitor.fault(line, e.rejection().toString());
                return;
              }
              rows.forEach(row -> visitor.row(line, row));
            }

            @Override
            public void fault(long line, String cause) {
              visitor.fault(line, cause);
            }
          });
    }
  }

  private List<Map<String, @Nullable Object>> rows(Map<String, @Nullable Object> object) {
    List<?> lists = object.values().stream().filter(List.class::isInstance).toList();
    if (lists.size() == 1 && object.keySet().stream().noneMatch(columns::isKnown)) {
      return ((List<?>) lists.get(0))
          .stream().map(item -> flat(Fields.asMap(item, "a row"))).toList();
    }
    return List.of(flat(object));
  }

  /** Takes an object's published form too, as {@code fetch --json} prints it. */
  private static Map<String, @Nullable Object> flat(Map<String, @Nullable Object> object) {
    if (!object.containsKey("entity") || !(object.get("values") instanceof Map)) {
      return object;
    }
    Map<String, @Nullable Object> row = new LinkedHashMap<>(Fields.of(object).map("values"));
    row.put("id", object.get("id"));
    return row;
  }
}
