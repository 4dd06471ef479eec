package dev.livefetch.support;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;

import java.util.Map;

/**
 * Builds the records that Debezium writes with no schema, for a table whose key is the column
 * {@code id}.
 */
public final class Changes {
  private long offset;

  public static Map<String, Object> event(String op, Object before, Object after) {
    return map(
        "before", before, "after", after, "source", map("connector", "postgresql"), "op", op);
  }

  /** Takes the other columns' names and values in turn. */
  public Engine.Read row(String source, Object id, Object... columns) {
    return of(source, map("id", id), event("c", null, with(map("id", id), columns)));
  }

  public Engine.Read deleted(String source, Object id) {
    return of(source, map("id", id), event("d", map("id", id), null));
  }

  /** Any record, at the next offset. */
  public Engine.Read of(String source, Object key, Object value) {
    return new Engine.Read(source, offset++, key, value, /* otherKey= */ null);
  }
}
