package dev.livefetch.data;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.text.Suggestion;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * An immutable object with key-value access, for models that have no Java classes.
 *
 * @param entity empty for a row that is a group
 * @param version starts at 1; it is 0 in the rows of a request that names {@code properties}
 * @param values every attribute, nil as null, and each to-one relationship as an id
 */
public record DataObject(
    String entity, String id, long version, Map<String, @Nullable Object> values) {
  /** Copies the values. */
  public DataObject {
    values = Collections.unmodifiableMap(new LinkedHashMap<>(values));
  }

  /** Returns a property's value, or null for nil. A name that the object lacks is an error. */
  public @Nullable Object get(String property) {
    Object value = values.get(property);
    if (value == null && !values.containsKey(property)) {
      throw new IllegalArgumentException(
          (version == 0 ? "The row" : entity)
              + " has no property "
              + quote(property)
              + "."
              + Suggestion.among(values.keySet(), property));
    }
    return value;
  }

  /**
   * Returns the children that a row shows under this name, or none if its path to them is nil.
   *
   * @throws IllegalArgumentException if the property holds something else
   * @throws IllegalStateException if the view omitted them, since they made the row too large
   */
  public List<DataObject> children(String property) {
    Object value = get(property);
    if (value instanceof Map<?, ?> marker && marker.containsKey("omitted")) {
      throw new IllegalStateException(
          "the children "
              + quote(property)
              + " of the row "
              + quote(id)
              + " were omitted, since they made it too large. Give them a \"limit\" in the view.");
    }
    if (value != null
        && !(value instanceof List<?> items && items.stream().allMatch(DataObject::isForm))) {
      throw new IllegalArgumentException(
          quote(property) + " holds no children, but " + quote(value));
    }
    return value instanceof List<?> items
        ? items.stream().map(item -> ofForm((Map<?, ?>) item)).toList()
        : List.of();
  }

  /** Returns a copy with one property replaced. Nothing is stored until an operation writes it. */
  public DataObject with(String property, @Nullable Object value) {
    Map<String, @Nullable Object> copy = new LinkedHashMap<>(values);
    copy.put(property, value);
    return new DataObject(entity, id, version, copy);
  }

  private static boolean isForm(@Nullable Object item) {
    return item instanceof Map<?, ?> form
        && form.get("entity") instanceof String
        && form.get("id") instanceof String
        && form.get("values") instanceof Map;
  }

  private static DataObject ofForm(Map<?, ?> form) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    ((Map<?, ?>) requireNonNull(form.get("values")))
        .forEach((name, value) -> values.put(String.valueOf(name), value));
    return new DataObject(
        String.valueOf(form.get("entity")),
        String.valueOf(form.get("id")),
        form.get("version") instanceof Long version ? version : 0,
        values);
  }
}
