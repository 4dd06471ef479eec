package dev.livefetch.support;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.outbox.OutboxCodec;
import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jdbi.v3.core.Handle;

/** Reads all that a deployment's tables hold, as someone who looks for a value would. */
public final class Tables {
  private Tables() {}

  /**
   * Each table's rows as one text, by its name. Binary columns are read as UTF-8, and outbox
   * entries unpacked.
   */
  public static Map<String, String> textOf(Handle sql) {
    Map<String, String> tables = new TreeMap<>();
    for (String table :
        sql.createQuery("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")
            .mapTo(String.class)
            .list()) {
      StringBuilder text = new StringBuilder();
      for (Map<String, Object> row :
          sql.createQuery("SELECT * FROM \"" + table + "\"").mapToMap().list()) {
        row.forEach((column, value) -> text.append(textOf(column, value)).append('\n'));
      }
      tables.put(table, text.toString());
    }
    return tables;
  }

  /** The names of the places whose text has any of the values. */
  public static List<String> holding(Map<String, String> places, Collection<String> values) {
    return places.keySet().stream()
        .filter(name -> values.stream().anyMatch(places.get(name)::contains))
        .toList();
  }

  private static String textOf(String column, Object value) {
    if (!(value instanceof byte[] bytes)) {
      return String.valueOf(value);
    } else if (!column.equals("records")) {
      return new String(bytes, StandardCharsets.UTF_8);
    }
    return OutboxCodec.decode(bytes).stream()
        .flatMap(bundle -> bundle.outputs().stream())
        .map(
            output ->
                textOf("key", output.key()) + textOf("value", output.value()) + output.headers())
        .collect(joining("\n"));
  }
}
