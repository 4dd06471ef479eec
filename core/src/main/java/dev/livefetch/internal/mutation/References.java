package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.wire.Fields;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Checks {@code as} and {@code $ref} while a mutation is decoded. */
final class References {
  private final Map<String, Entity> named = new HashMap<>();

  private final boolean idsOnly;

  /** Takes whether a reference is forbidden to read any other property. */
  References(boolean idsOnly) {
    this.idsOnly = idsOnly;
  }

  void declare(String name, Entity entity) {
    if (name.isEmpty() || name.contains(".") || named.put(name, entity) != null) {
      throw Code.MALFORMED.at(
          "as", "\"as\" must be a name with no dot that is used once, got " + quote(name));
    }
  }

  /** Returns the input with each {@code $ref} in it made a {@link NamedObjects.Reference}. */
  @Nullable Object read(@Nullable Object input) {
    if (input instanceof List<?> items) {
      return items.stream().map(this::read).toList();
    }
    if (!(input instanceof Map<?, ?> fields)) {
      return input;
    }
    if (fields.containsKey("$ref")) {
      return reference(
          new Fields(input, "a reference", Code.MALFORMED).only(List.of("$ref")).string("$ref"));
    }
    Map<Object, @Nullable Object> marked = new LinkedHashMap<>();
    fields.forEach((name, value) -> marked.put(name, read(value)));
    return marked;
  }

  private NamedObjects.Reference reference(String text) {
    String[] parts = text.split("\\.", 2);
    Entity entity = named.get(parts[0]);
    if (entity == null) {
      throw Code.INVALID_VALUE.because(
          "no earlier operation has \"as\": "
              + quote(parts[0])
              + "."
              + Suggestion.among(named.keySet(), parts[0]));
    }
    String property = parts.length == 1 ? "id" : parts[1];
    if (idsOnly && !property.equals("id")) {
      throw Code.FORBIDDEN.because("this token can use \"$ref\" only for ids");
    }
    if (!Entity.BUILT_IN_NAMES.contains(property) && !entity.derived().containsKey(property)) {
      Edits.stored(entity, property);
    }
    return new NamedObjects.Reference(parts[0], property);
  }
}
