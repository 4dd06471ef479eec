package dev.livefetch.internal.model;

import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A stored request, a view, a role or a source as it was written, before its predicate and key
 * paths are checked.
 *
 * @param fieldLines the line of each field in the model's file. Of a role or a source, inner fields
 *     have one too, under a path with dots.
 * @param misreadings where a view does not mean what its author had in mind. Only one that is
 *     already stored may have any.
 */
public record Declaration(
    String name,
    Map<String, @Nullable Object> fields,
    int line,
    Map<String, Integer> fieldLines,
    List<String> misreadings) {
  public static final Pattern NAME = Pattern.compile("[a-z][a-z0-9-]{0,62}");
  public static final String NAME_RULE =
      "must match [a-z][a-z0-9-]* and have at most 63 characters";

  public static Declaration of(String name, Map<String, @Nullable Object> fields) {
    return new Declaration(name, fields, 0, Map.of(), List.of());
  }

  public Declaration misreadAs(List<String> causes) {
    return new Declaration(name, fields, line, fieldLines, List.copyOf(causes));
  }

  public int lineOf(@Nullable String field) {
    return field == null ? line : fieldLines.getOrDefault(field, line);
  }
}
