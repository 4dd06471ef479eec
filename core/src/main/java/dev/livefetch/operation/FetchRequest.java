package dev.livefetch.operation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.data.Rejection;
import dev.livefetch.data.SortedBy;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.Clauses;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RequestFields;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * An immutable description of some objects. Its methods give the operations that read them, and the
 * operations {@code first}, {@code require}, {@code updateWhere} and {@code deleteWhere} of a
 * mutation. Each sees the context's unsaved changes, and keeps to the limit and the offset.
 *
 * @param <T> a record that stands for the entity, or {@link DataObject}
 */
public final class FetchRequest<T> {
  private final ObjectMapping<T> mapping;
  private final String entity;
  private final RequestFields fields;

  private FetchRequest(ObjectMapping<T> mapping, String entity, RequestFields fields) {
    this.mapping = mapping;
    this.entity = entity;
    this.fields = fields;
  }

  /** All objects of the entity that the record stands for. */
  public static <T> FetchRequest<T> of(Class<T> type) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return new FetchRequest<>(mapping, mapping.entity(), RequestFields.of(mapping.entity()));
  }

  /** All objects of the named entity. */
  public static FetchRequest<DataObject> of(String entity) {
    return new FetchRequest<>(ObjectMapping.of(DataObject.class), entity, RequestFields.of(entity));
  }

  /** Narrows the request further. */
  public FetchRequest<T> where(Filter<T> filter) {
    return with(fields.where(filter));
  }

  /** Narrows the request by a predicate such as {@code stock > 0}. */
  public FetchRequest<T> where(String predicate) {
    return where(predicate, Map.of());
  }

  /** Narrows the request by a predicate, with a value for each of its {@code $variables}. */
  public FetchRequest<T> where(String predicate, Map<String, ?> variables) {
    return where(Filter.of(predicate, variables));
  }

  /** Adds a sort key after the earlier ones. */
  public FetchRequest<T> sortedBy(SortedBy<T> key) {
    return sortedBy(key.text());
  }

  /** Adds a sort key such as {@code -price} or {@code name[cd]} after the earlier ones. */
  public FetchRequest<T> sortedBy(String key) {
    return with(fields.sortedBy(key));
  }

  /** Keeps at most this many objects. 0 means no limit. */
  public FetchRequest<T> limit(long limit) {
    return with(fields.with("limit", limit));
  }

  /** Skips this many objects. */
  public FetchRequest<T> offset(long offset) {
    return with(fields.with("offset", offset));
  }

  /** Leaves out the objects of the entity's descendants. */
  public FetchRequest<T> withoutSubentities() {
    return with(fields.with("includeSubentities", false));
  }

  /** Reads the objects, in order. The id ends every sort. */
  public ResultOperation<List<T>, Rejection> all() {
    return Editing.edit(
        editor ->
            editor.select(selection(editor)).stream()
                .map(object -> mapping.read(editor.show(object)))
                .toList());
  }

  /** Reads the first object, if there is one. */
  public ResultOperation<Optional<T>, Rejection> first() {
    return limit(1).all().map(objects -> objects.stream().findFirst());
  }

  /** Reads the first object. Fails with {@code not-found} if there is none. */
  public ResultOperation<T, Rejection> firstOrFail() {
    return first()
        .filter(Optional::isPresent, none -> fault(Code.NOT_FOUND, "no"))
        .map(Optional::orElseThrow);
  }

  /** Counts the objects. */
  public ResultOperation<Long, Rejection> count() {
    return Editing.edit(editor -> editor.count(selection(editor)));
  }

  /** Reads the objects' ids, in order. */
  public ResultOperation<List<String>, Rejection> ids() {
    return Editing.edit(
        editor -> editor.select(selection(editor)).stream().map(StoredObject::id).toList());
  }

  /** Gives true if some object matches, and otherwise fails with {@code precondition-failed}. */
  public ResultOperation<Boolean, Rejection> requireSome() {
    return exists().filter(exists -> exists, exists -> fault(Code.PRECONDITION_FAILED, "no"));
  }

  /** Gives false if no object matches, and otherwise fails with {@code precondition-failed}. */
  public ResultOperation<Boolean, Rejection> requireNone() {
    return exists().filter(exists -> !exists, exists -> fault(Code.PRECONDITION_FAILED, "some"));
  }

  /**
   * Makes the edits to each object, as {@link ObjectRequest#update} does, and counts the objects.
   */
  @SafeVarargs
  public final ResultOperation<Long, Rejection> updateAll(Key.Edit<T>... edits) {
    Key.Edit<?>[] given = edits.clone();
    return Editing.edit(
        editor -> {
          Selection selection = selection(editor);
          Edits checked = Edits.of(selection.entity(), given, editor.limits());
          List<StoredObject> objects = editor.select(selection);
          // Writing a one-to-one can change a later match.
          objects.forEach(object -> checked.update(editor, editor.latest(object)));
          return (long) objects.size();
        });
  }

  /** Deletes the objects by the model's delete rules, and counts them without what cascades. */
  public ResultOperation<Long, Rejection> deleteAll() {
    return Editing.edit(
        editor -> {
          List<StoredObject> objects = editor.select(selection(editor));
          editor.delete(objects);
          return (long) objects.size();
        });
  }

  private ResultOperation<Boolean, Rejection> exists() {
    return limit(1).ids().map(ids -> !ids.isEmpty());
  }

  private FetchRequest<T> with(RequestFields next) {
    return new FetchRequest<>(mapping, entity, next);
  }

  private Rejection fault(Code code, String howMany) {
    Filter<?> filter = fields.filter();
    return Rejection.of(
            code.text(),
            howMany
                + " "
                + entity
                + (filter == null ? " exists" : " matches " + FilterText.of(filter)))
        .at("where");
  }

  private Selection selection(Editor editor) {
    Clauses clauses =
        Clauses.of(
            editor.names(),
            new Fields(fields.toMap(), "a fetch request", Code.INVALID_REQUEST),
            editor.limits());
    Filter<?> filter = fields.filter();
    return clauses.selection(
        filter == null ? Condition.always() : editor.bind(clauses.entity(), "where", filter),
        clauses.sort(/* grouped= */ false));
  }
}
