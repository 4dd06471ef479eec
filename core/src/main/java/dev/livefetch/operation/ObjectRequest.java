package dev.livefetch.operation;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.value.Ids;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * An immutable description of one object, and of what it must be like. Its methods give the
 * operations {@code insert}, {@code update}, {@code upsert}, {@code delete} and {@code erase} of a
 * mutation.
 *
 * <pre>{@code
 * ObjectRequest.of(Product.class, id)
 *     .onlyIf(Product.STOCK.atLeast(quantity))
 *     .update(Product.STOCK.plus(-quantity));
 * }</pre>
 *
 * <p>Edits apply in the order values, add, max, min, unlink, link. Each write gives the object as
 * it then is. Required values, bounds, uniqueness and references are checked when the context is
 * saved.
 *
 * @param <T> a record that stands for the entity, or {@link DataObject}
 */
public final class ObjectRequest<T> {
  private static final long ANY_VERSION = -1;
  private static final long ANY_SEQ = -1;

  private final ObjectMapping<T> mapping;
  private final String entityName;
  private final String id;
  private final @Nullable Filter<T> condition;
  private final long version;
  private final long seq;

  private ObjectRequest(
      ObjectMapping<T> mapping,
      String entityName,
      String id,
      @Nullable Filter<T> condition,
      long version,
      long seq) {
    this.seq = seq;
    this.mapping = mapping;
    this.entityName = entityName;
    this.id = id;
    this.condition = condition;
    this.version = version;
  }

  /** The object with this id, of the entity that the record stands for or of a descendant. */
  public static <T> ObjectRequest<T> of(Class<T> type, String id) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return of(mapping, mapping.entity(), id);
  }

  /** The object with this id, of the named entity or of a descendant. */
  public static ObjectRequest<DataObject> of(String entity, String id) {
    return of(ObjectMapping.of(DataObject.class), entity, id);
  }

  static <T> ObjectRequest<T> of(ObjectMapping<T> mapping, String entity, String id) {
    return new ObjectRequest<>(mapping, entity, id, /* condition= */ null, ANY_VERSION, ANY_SEQ);
  }

  /**
   * Makes the operation fail with {@code precondition-failed} unless the object matches. Each call
   * narrows. A missing object is not tested, so an upsert still inserts it.
   */
  public ObjectRequest<T> onlyIf(Filter<T> filter) {
    return new ObjectRequest<>(
        mapping, entityName, id, condition == null ? filter : condition.and(filter), version, seq);
  }

  /**
   * Makes the operation fail with {@code version-conflict} unless the object had this version
   * before the context's unsaved changes. A missing object has version 0.
   *
   * @throws IllegalArgumentException if the version is negative
   */
  public ObjectRequest<T> ifVersion(long version) {
    if (version < 0) {
      throw new IllegalArgumentException("a version must be 0 or more, got " + version);
    }
    return new ObjectRequest<>(mapping, entityName, id, condition, version, seq);
  }

  /**
   * Makes the operation fail with {@code version-conflict} if an object with this id was inserted,
   * updated or deleted after this seq of the store. Unlike a version, that tells an object from an
   * earlier one with the same id. The context's unsaved changes do not count.
   *
   * @throws IllegalArgumentException if the seq is negative
   */
  public ObjectRequest<T> ifUnchangedSince(long seq) {
    if (seq < 0) {
      throw new IllegalArgumentException("a seq must be 0 or more, got " + seq);
    }
    return new ObjectRequest<>(mapping, entityName, id, condition, version, seq);
  }

  /** Reads the object. Fails with {@code not-found} if it is missing. */
  public ResultOperation<T, Rejection> find() {
    return run(this::existing);
  }

  /**
   * Inserts the object, with the model's defaults for what the edits leave out. An empty id stands
   * for a generated one. Fails with {@code already-exists} if the id is taken.
   */
  @SafeVarargs
  public final ResultOperation<T, Rejection> insert(Key.Edit<T>... edits) {
    Key.Edit<?>[] given = edits.clone();
    return run(
        (editor, entity) -> {
          Edits checked = Edits.of(entity, given, editor.limits());
          checkVersion(editor, entity, /* object= */ null);
          return checked.insert(editor, id.isEmpty() ? null : checkedId(editor));
        });
  }

  /**
   * Changes the properties that the edits name. Fails with {@code not-found} if the object is
   * missing.
   */
  @SafeVarargs
  public final ResultOperation<T, Rejection> update(Key.Edit<T>... edits) {
    Key.Edit<?>[] given = edits.clone();
    return run(
        (editor, entity) ->
            Edits.of(entity, given, editor.limits()).update(editor, existing(editor, entity)));
  }

  /**
   * Updates the object, or inserts it if it is missing. Adding then starts from the default, or 0.
   */
  @SafeVarargs
  public final ResultOperation<T, Rejection> upsert(Key.Edit<T>... edits) {
    Key.Edit<?>[] given = edits.clone();
    return run(
        (editor, entity) -> {
          Edits checked = Edits.of(entity, given, editor.limits());
          StoredObject object = editor.find(entity, checkedId(editor));
          if (object == null) {
            checkVersion(editor, entity, /* object= */ null);
            return checked.insert(editor, id);
          }
          return checked.update(editor, checkConditions(editor, entity, object));
        });
  }

  /**
   * Deletes the object by the model's delete rules, and gives its last state. Fails with {@code
   * not-found} if it is missing.
   */
  public ResultOperation<T, Rejection> delete() {
    return run(
        (editor, entity) -> {
          StoredObject object = existing(editor, entity);
          editor.delete(List.of(object));
          return object;
        });
  }

  /**
   * Deletes the object as {@link #delete} does, and has the log forget its values and those of all
   * that belonged to it. It works on an object that was deleted earlier too, whose last state the
   * condition then tests. Gives the object with no values. Fails with {@code not-found} if there
   * never was one.
   */
  public ResultOperation<DataObject, Rejection> erase() {
    return Editing.edit(
        editor -> {
          Entity entity = editor.names().entity(entityName);
          StoredObject last = editor.findErasable(entity, checkedId(editor));
          if (last == null) {
            throw Code.NOT_FOUND.at("id", "no " + entity + " has ever had the id " + quote(id));
          }
          checkVersion(editor, entity, editor.find(entity, id));
          checkFilter(editor, entity, last);
          editor.erase(last);
          return new DataObject(last.entity().name(), id, last.version(), Map.of());
        });
  }

  private ResultOperation<T, Rejection> run(BiFunction<Editor, Entity, StoredObject> work) {
    return Editing.edit(
        editor -> mapping.read(editor.show(work.apply(editor, editor.names().entity(entityName)))));
  }

  private StoredObject existing(Editor editor, Entity entity) {
    return checkConditions(editor, entity, editor.get(entity, checkedId(editor)));
  }

  private String checkedId(Editor editor) {
    return Faults.at("id", () -> Ids.id(id, "the id", editor.limits()));
  }

  private StoredObject checkConditions(Editor editor, Entity entity, StoredObject object) {
    checkVersion(editor, entity, object);
    checkFilter(editor, entity, object);
    return object;
  }

  private void checkFilter(Editor editor, Entity entity, StoredObject object) {
    if (condition != null && !editor.matches(editor.bind(entity, "if", condition), object)) {
      throw Code.PRECONDITION_FAILED.at(
          "if", object + " does not match " + FilterText.of(condition));
    }
  }

  private void checkVersion(Editor editor, Entity entity, @Nullable StoredObject object) {
    if (seq != ANY_SEQ) {
      editor.requireUnchangedSince(entity, id.isEmpty() ? id : checkedId(editor), seq);
    }
    if (version == ANY_VERSION) {
      return;
    }
    long saved = object == null ? 0 : editor.savedVersion(object);
    if (saved != version) {
      throw Code.VERSION_CONFLICT.at(
          "ifVersion",
          (object == null ? "the missing " + entity : object)
              + " is at version "
              + saved
              + ", not "
              + version);
    }
  }
}
