package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Derived;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.rule.WriteGuard;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The objects that {@code as} has named so far in one run of a mutation. It only reads. */
final class NamedObjects {
  /** A {@code $ref}. */
  record Reference(String name, String property) {}

  private final Editor editor;
  private final Map<String, DataObject> objects = new HashMap<>();

  private final @Nullable GuardedWrites guarded;

  NamedObjects(Editor editor, @Nullable WriteGuard guard) {
    this.editor = editor;
    this.guarded = guard == null ? null : new GuardedWrites(guard, editor);
  }

  /** Null unless the run is an end user's. */
  @Nullable GuardedWrites guarded() {
    return guarded;
  }

  boolean exists(Entity entity, String id) {
    return editor.find(entity, id) != null;
  }

  /** Returns the object. */
  DataObject bind(String name, DataObject object) {
    objects.put(name, object);
    editor.keep(keyOf(object));
    return object;
  }

  /** An operation's result. The version is the one at the end, since only the net effect counts. */
  void writeIdentity(DataObject object, JsonOutput json) {
    ObjectKey key = keyOf(object);
    Change change = editor.layer().change(key);
    StoredObject latest = change != null ? change.latest() : editor.layer().object(key);
    json.beginObject()
        .field("entity", latest == null ? object.entity() : latest.entity().name())
        .field("id", object.id())
        .field("version", latest == null ? object.version() : latest.version())
        .endObject();
  }

  /** Replaces references in a value, a list or a map. */
  @Nullable Object resolve(@Nullable Object input) {
    if (input instanceof Reference reference) {
      return valueOf(reference);
    } else if (input instanceof List<?> items) {
      return items.stream().map(this::resolve).toList();
    } else if (input instanceof Map<?, ?> fields) {
      return resolveAll(fields);
    }
    return input;
  }

  Map<String, @Nullable Object> resolveAll(Map<?, ?> fields) {
    Map<String, @Nullable Object> resolved = new LinkedHashMap<>();
    fields.forEach((name, value) -> resolved.put((String) name, resolve(value)));
    return resolved;
  }

  /** Reads the object as it is now, or as it was when it was named if it has been deleted since. */
  private @Nullable Object valueOf(Reference reference) {
    DataObject named = requireNonNull(objects.get(reference.name()));
    StoredObject current = editor.layer().object(keyOf(named));
    DataObject object = current == null ? named : current.toDataObject();
    Derived derived = editor.model().entity(object.entity()).derived().get(reference.property());
    if (derived != null) {
      if (current == null) {
        throw Code.NOT_FOUND.because(
            derived
                + " is derived, so it cannot be read once "
                + quote(reference.name())
                + " is deleted. Read it in an earlier operation");
      }
      return editor.valueOf(derived, current);
    }
    return switch (reference.property()) {
      case "id" -> object.id();
      case "version" -> object.version();
      case "entity" -> object.entity();
      default ->
          object.get(
              Edits.stored(editor.model().entity(object.entity()), reference.property()).name());
    };
  }

  private ObjectKey keyOf(DataObject object) {
    return editor.key(editor.model().entity(object.entity()), object.id());
  }
}
