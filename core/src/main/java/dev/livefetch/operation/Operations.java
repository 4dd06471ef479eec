package dev.livefetch.operation;

import static dev.livefetch.internal.confinement.ConfinedContext.edit;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Inputs;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Ids;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The operations that read and write single objects. An object is a {@link DataObject}, or a record
 * named after its entity whose components are named after properties, {@code id} or {@code
 * version}.
 */
public final class Operations {
  private Operations() {}

  /** Fails with {@code not-found} if the object is missing. */
  public static <T> ResultOperation<T, Rejection> find(Class<T> type, String id) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return find(mapping.entity(), id).map(mapping::read);
  }

  public static ResultOperation<DataObject, Rejection> find(String entity, String id) {
    return edit(editor -> existing(editor, entity, id).toDataObject());
  }

  /** Inserts an object with a generated id and the model's defaults. */
  public static <T> ResultOperation<T, Rejection> insert(Class<T> type) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return insert(mapping.entity(), Map.of()).map(mapping::read);
  }

  /** Inserts an object with a generated id. */
  public static ResultOperation<DataObject, Rejection> insert(
      String entity, Map<String, ?> values) {
    return insert(new DataObject(entity, "", 0, new LinkedHashMap<>(values)));
  }

  /**
   * Generates an id if the object's is null or empty. A required attribute left null gets its
   * default.
   */
  public static <T> ResultOperation<T, Rejection> insert(T object) {
    ObjectMapping<T> mapping = ObjectMapping.ofInstance(object);
    DataObject given = mapping.write(object);
    return edit(
        editor -> {
          Entity entity = editor.model().entity(given.entity());
          Map<Property, @Nullable Object> values = values(editor, entity, given);
          values
              .entrySet()
              .removeIf(value -> value.getValue() == null && !value.getKey().optional());
          return mapping.read(
              editor
                  .insert(
                      entity,
                      given.id().isEmpty() ? null : Ids.id(given.id(), "the id", editor.limits()),
                      values)
                  .toDataObject());
        });
  }

  /** Writes every property that the object has, and gives the object as it then is. */
  public static <T> ResultOperation<T, Rejection> update(T object) {
    ObjectMapping<T> mapping = ObjectMapping.ofInstance(object);
    DataObject given = mapping.write(object);
    return edit(
        editor -> {
          StoredObject current = existing(editor, given.entity(), given.id());
          return mapping.read(
              editor.update(current, values(editor, current.entity(), given)).toDataObject());
        });
  }

  /** Deletes the object by the model's delete rules, and gives it back. */
  public static <T> ResultOperation<T, Rejection> delete(T object) {
    return onStored(object, (editor, stored) -> editor.delete(List.of(stored)));
  }

  /** Adds the object with that id to a to-many relationship of the owner. */
  public static <T> ResultOperation<T, Rejection> link(T owner, String relationship, String id) {
    return setLink(owner, relationship, id, true);
  }

  public static <T> ResultOperation<T, Rejection> unlink(T owner, String relationship, String id) {
    return setLink(owner, relationship, id, false);
  }

  /** The mutation's time, as its events will carry it. */
  public static ResultOperation<Instant, Rejection> now() {
    return edit(Editor::time);
  }

  private static <T> ResultOperation<T, Rejection> setLink(
      T owner, String relationship, String id, boolean joins) {
    return onStored(
        owner,
        (editor, stored) ->
            editor.link(
                stored.id(),
                Inputs.toMany(stored.entity(), relationship),
                Ids.id(id, "the id", editor.limits()),
                joins));
  }

  private static <T> ResultOperation<T, Rejection> onStored(
      T object, BiConsumer<Editor, StoredObject> action) {
    DataObject given = ObjectMapping.ofInstance(object).write(object);
    return edit(
        editor -> {
          action.accept(editor, existing(editor, given.entity(), given.id()));
          return object;
        });
  }

  private static StoredObject existing(Editor editor, String entity, String id) {
    return editor.get(editor.model().entity(entity), Ids.id(id, "the id", editor.limits()));
  }

  private static Map<Property, @Nullable Object> values(
      Editor editor, Entity entity, DataObject given) {
    Map<Property, @Nullable Object> values = new LinkedHashMap<>();
    given
        .values()
        .forEach(
            (name, input) -> {
              Property property = Inputs.stored(entity, name);
              values.put(property, Inputs.convert(property, input, editor.limits()));
            });
    return values;
  }
}
