package dev.livefetch.internal.predicate;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One of a request's {@code properties}, under the key path that it was asked for by. */
public record Projection(String name, Expression value) {
  public static List<Expression> values(List<Projection> projections) {
    return projections.stream().map(Projection::value).toList();
  }

  /** Writes {@code values[from]} and on as the fields of an open JSON object. */
  public static JsonOutput write(
      List<Projection> projections, @Nullable Object[] values, int from, JsonOutput json) {
    for (int i = 0; i < projections.size(); i++) {
      json.field(projections.get(i).name(), values[from + i]);
    }
    return json;
  }

  /**
   * Writes an object's published form, whole or cut down to projections, into an open JSON object.
   */
  public static JsonOutput writeObject(
      StoredObject object,
      List<Projection> projections,
      @Nullable Object[] values,
      int from,
      JsonOutput json) {
    if (projections.isEmpty()) {
      return object.writeFields(json);
    }
    json.field("entity", object.entity().name())
        .field("id", object.id())
        .name("values")
        .beginObject();
    return write(projections, values, from, json).endObject();
  }
}
