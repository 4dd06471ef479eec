package dev.livefetch.internal.mutation;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Inputs;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.StoredObject;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The objects that {@code as} has named so far in one run of a mutation. */
final class NamedObjects {
  /** A {@code $ref}. */
  record Reference(String name, String property) {}

  private final Editor editor;
  private final Map<String, StoredObject> objects = new HashMap<>();

  NamedObjects(Editor editor) {
    this.editor = editor;
  }

  Editor editor() {
    return editor;
  }

  void bind(String name, Object value) {
    objects.put(name, (StoredObject) value);
  }

  /** The object as it is now, or as it was before the mutation if it has been deleted. */
  StoredObject latest(StoredObject object) {
    Change change = editor.layer().change(object.key());
    if (change != null) {
      return change.latest();
    }
    return requireNonNullElse(editor.layer().object(object.key()), object);
  }

  /** Replaces references in a value, a list or a map. */
  @Nullable Object resolve(@Nullable Object input) {
    if (input instanceof Reference reference) {
      StoredObject named = requireNonNull(objects.get(reference.name()));
      StoredObject object = requireNonNullElse(editor.layer().object(named.key()), named);
      return switch (reference.property()) {
        case "id" -> object.id();
        case "version" -> object.version();
        case "entity" -> object.entity().name();
        default -> object.get(Inputs.stored(object.entity(), reference.property()));
      };
    } else if (input instanceof List<?> items) {
      return items.stream().map(this::resolve).toList();
    } else if (input instanceof Map<?, ?> fields) {
      Map<Object, @Nullable Object> resolved = new LinkedHashMap<>();
      fields.forEach((name, value) -> resolved.put(name, resolve(value)));
      return resolved;
    }
    return input;
  }
}
