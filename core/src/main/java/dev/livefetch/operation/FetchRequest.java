package dev.livefetch.operation;

import static dev.livefetch.internal.confinement.ConfinedContext.edit;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Rejection;
import dev.livefetch.data.SortedBy;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.wire.RequestFields;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** An immutable description of some objects. Running it sees the context's unsaved changes. */
public final class FetchRequest<T> {
  private final ObjectMapping<T> mapping;
  private final RequestFields fields;

  private FetchRequest(ObjectMapping<T> mapping, RequestFields fields) {
    this.mapping = mapping;
    this.fields = fields;
  }

  /** All objects of the entity that the record stands for. */
  public static <T> FetchRequest<T> of(Class<T> type) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return new FetchRequest<>(mapping, RequestFields.of(mapping.entity()));
  }

  public static FetchRequest<DataObject> of(String entity) {
    return new FetchRequest<>(ObjectMapping.of(DataObject.class), RequestFields.of(entity));
  }

  /** Narrows the request further. */
  public FetchRequest<T> where(Filter<T> filter) {
    return new FetchRequest<>(mapping, fields.where(filter));
  }

  public FetchRequest<T> where(String predicate) {
    return where(predicate, Map.of());
  }

  public FetchRequest<T> where(String predicate, Map<String, ?> variables) {
    return where(Filter.of(predicate, variables));
  }

  /** Adds a sort key after the earlier ones. */
  public FetchRequest<T> sortedBy(SortedBy<T> key) {
    return sortedBy(key.text());
  }

  /** Adds a sort key such as {@code -price} or {@code name[cd]} after the earlier ones. */
  public FetchRequest<T> sortedBy(String key) {
    return new FetchRequest<>(mapping, fields.sortedBy(key));
  }

  public FetchRequest<T> limit(long limit) {
    return new FetchRequest<>(mapping, fields.with("limit", limit));
  }

  public FetchRequest<T> offset(long offset) {
    return new FetchRequest<>(mapping, fields.with("offset", offset));
  }

  public FetchRequest<T> withoutSubentities() {
    return new FetchRequest<>(mapping, fields.with("includeSubentities", false));
  }

  public ResultOperation<List<T>, Rejection> all() {
    return edit(
        editor ->
            editor.select(selection(editor)).stream()
                .map(object -> mapping.read(object.toDataObject()))
                .toList());
  }

  public ResultOperation<Optional<T>, Rejection> first() {
    return limit(1).all().map(objects -> objects.stream().findFirst());
  }

  public ResultOperation<Long, Rejection> count() {
    return edit(editor -> editor.count(selection(editor)));
  }

  public ResultOperation<List<String>, Rejection> ids() {
    return edit(editor -> editor.select(selection(editor)).stream().map(StoredObject::id).toList());
  }

  private Selection selection(Editor editor) {
    return RequestReader.read(editor.model(), fields.toMap(), editor.limits()).selection();
  }
}
