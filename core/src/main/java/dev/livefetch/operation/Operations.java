package dev.livefetch.operation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.wire.Actor;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The operations that read and write whole objects. An object is a {@link DataObject}, or a record
 * named after its entity whose components are named after properties, {@code id} or {@code
 * version}. {@link ObjectRequest} changes single properties, under conditions, and {@link
 * FetchRequest} works on many objects.
 */
public final class Operations {
  private Operations() {}

  /** Reads an object as a record. Fails with {@code not-found} if it is missing. */
  public static <T> ResultOperation<T, Rejection> find(Class<T> type, String id) {
    return ObjectRequest.of(type, id).find();
  }

  /** Reads an object of the named entity. Fails with {@code not-found} if it is missing. */
  public static ResultOperation<DataObject, Rejection> find(String entity, String id) {
    return ObjectRequest.of(entity, id).find();
  }

  /** Inserts an object with a generated id and the model's defaults. */
  public static <T> ResultOperation<T, Rejection> insert(Class<T> type) {
    return ObjectRequest.of(type, "").insert();
  }

  /** Inserts an object with a generated id. */
  public static ResultOperation<DataObject, Rejection> insert(
      String entity, Map<String, ?> values) {
    return insert(new DataObject(entity, "", 0, new LinkedHashMap<>(values)));
  }

  /**
   * Inserts the object. Generates an id if the object's is null or empty. A required attribute left
   * null gets its default, and so does a timestamp whose default is now.
   */
  public static <T> ResultOperation<T, Rejection> insert(T object) {
    ObjectMapping<T> mapping = ObjectMapping.ofInstance(object);
    DataObject given = mapping.write(object);
    return Editing.edit(
            editor -> withoutRequiredNulls(editor.names().entity(given.entity()), given.values()))
        .flatMap(
            values ->
                ObjectRequest.of(mapping, given.entity(), given.id())
                    .insert(Operations.<T>assignments(values)));
  }

  /** Writes every property that the object has, and gives the object as it then is. */
  public static <T> ResultOperation<T, Rejection> update(T object) {
    ObjectMapping<T> mapping = ObjectMapping.ofInstance(object);
    DataObject given = mapping.write(object);
    return find(given.entity(), given.id())
        .flatMap(
            stored ->
                ObjectRequest.of(mapping, stored.entity(), stored.id())
                    .update(Operations.<T>assignments(given.values())));
  }

  /**
   * Writes every property that the object has, and inserts it if it is missing. Gives the object as
   * it then is.
   */
  public static <T> ResultOperation<T, Rejection> upsert(T object) {
    ObjectMapping<T> mapping = ObjectMapping.ofInstance(object);
    DataObject given = mapping.write(object);
    return ObjectRequest.of(mapping, given.entity(), given.id())
        .upsert(Operations.<T>assignments(given.values()));
  }

  /** Deletes the object by the model's delete rules, and gives it back. */
  public static <T> ResultOperation<T, Rejection> delete(T object) {
    DataObject given = ObjectMapping.ofInstance(object).write(object);
    return ObjectRequest.of(given.entity(), given.id()).delete().map(deleted -> object);
  }

  /**
   * Adds the object with that id to a to-many relationship of the owner, and gives the owner back.
   */
  public static <T> ResultOperation<T, Rejection> link(T owner, String relationship, String id) {
    return relink(owner, new Key.Edit<>(Edits.Field.LINK.text(), relationship, id));
  }

  /**
   * Takes the object with that id from a to-many relationship of the owner, and gives the owner
   * back.
   */
  public static <T> ResultOperation<T, Rejection> unlink(T owner, String relationship, String id) {
    return relink(owner, new Key.Edit<>(Edits.Field.UNLINK.text(), relationship, id));
  }

  /**
   * Runs the operation and then saves the context, as {@link ObjectContext#save()} does. Invalid
   * changes give a rejection as the error, so {@code trySave(insert(user)).recover(fallback)}
   * undoes an insert that breaks a unique constraint and goes on. All the context's unsaved changes
   * are checked, not only this operation's.
   */
  public static <T> ResultOperation<T, Rejection> trySave(ResultOperation<T, Rejection> operation) {
    return operation.trySave(rejection -> rejection);
  }

  /** The mutation's time, as its events will carry it. */
  public static ResultOperation<Instant, Rejection> now() {
    return Editing.edit(Editor::time);
  }

  /** The subject of the JWT that sent the mutation. Empty if none did. */
  public static ResultOperation<Optional<String>, Rejection> actor() {
    return Editing.edit(editor -> Optional.ofNullable(editor.actor()).map(Actor::subject));
  }

  /**
   * A claim of the JWT that sent the mutation, as JSON holds it: a string, a long, a big decimal, a
   * boolean, a list or a map. Empty if it has none, or no JWT sent the mutation.
   *
   * @param path a claim's name, or a path of names with dots
   */
  public static ResultOperation<Optional<Object>, Rejection> claim(String path) {
    return Editing.edit(
        editor -> Optional.ofNullable(editor.actor()).map(actor -> actor.claim(path)));
  }

  /** The stored object can be of a descendant, whose own relationships then count too. */
  private static <T> ResultOperation<T, Rejection> relink(T owner, Key.Edit<DataObject> edit) {
    DataObject given = ObjectMapping.ofInstance(owner).write(owner);
    return find(given.entity(), given.id())
        .flatMap(stored -> ObjectRequest.of(stored.entity(), stored.id()).update(edit))
        .map(updated -> owner);
  }

  private static Map<String, @Nullable Object> withoutRequiredNulls(
      Entity entity, Map<String, @Nullable Object> values) {
    Map<String, @Nullable Object> kept = new LinkedHashMap<>(values);
    kept.entrySet()
        .removeIf(
            value ->
                value.getValue() == null
                    && fillsNil(entity, entity.propertyOrFormer(value.getKey())));
    return kept;
  }

  private static boolean fillsNil(Entity entity, Property property) {
    return !property.optional()
        || (property instanceof Attribute attribute && entity.stamped().contains(attribute));
  }

  private static <T> Key.Edit<T>[] assignments(Map<String, @Nullable Object> values) {
    return Edits.toArray(
        values.entrySet().stream()
            .map(
                value ->
                    new Key.Edit<T>(Edits.Field.VALUES.text(), value.getKey(), value.getValue()))
            .toList());
  }
}
