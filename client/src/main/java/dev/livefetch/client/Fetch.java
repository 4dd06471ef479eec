package dev.livefetch.client;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.data.SortedBy;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.remote.Forms;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RequestFields;
import java.time.Instant;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** An immutable description of some objects. Running it calls the service. */
public final class Fetch<T> {
  private final Routes routes;
  private final ObjectMapping<T> mapping;
  private final RequestFields fields;

  Fetch(Routes routes, ObjectMapping<T> mapping, RequestFields fields) {
    this.routes = routes;
    this.mapping = mapping;
    this.fields = fields;
  }

  /** Narrows the request further. */
  public Fetch<T> where(Filter<T> filter) {
    return new Fetch<>(routes, mapping, fields.where(filter));
  }

  /** Narrows the request by a predicate such as {@code stock > 0}. */
  public Fetch<T> where(String predicate) {
    return where(predicate, Map.of());
  }

  /** Narrows the request by a predicate, with a value for each of its {@code $variables}. */
  public Fetch<T> where(String predicate, Map<String, ?> variables) {
    return where(Filter.of(predicate, variables));
  }

  /** Adds a sort key after the earlier ones. */
  public Fetch<T> sortedBy(SortedBy<T> key) {
    return sortedBy(key.text());
  }

  /** Adds a sort key such as {@code -price} or {@code name[cd]} after the earlier ones. */
  public Fetch<T> sortedBy(String key) {
    return new Fetch<>(routes, mapping, fields.sortedBy(key));
  }

  /** Keeps at most this many objects. 0 means no limit. */
  public Fetch<T> limit(long limit) {
    return with("limit", limit);
  }

  /** Skips this many objects. */
  public Fetch<T> offset(long offset) {
    return with("offset", offset);
  }

  /** Leaves out the objects of the entity's descendants. */
  public Fetch<T> withoutSubentities() {
    return with("includeSubentities", false);
  }

  /** How many objects each call brings. */
  public Fetch<T> batchSize(int size) {
    return with("batchSize", size);
  }

  /** Waits until the store has reached this seq. */
  public Fetch<T> minSeq(long seq) {
    return with("minSeq", seq);
  }

  /** Reads the store as it was at this seq. */
  public Fetch<T> asOf(long seq) {
    return with("asOf", seq);
  }

  /** Reads the store as it was at this time. */
  public Fetch<T> asOf(Instant time) {
    return with("asOf", time);
  }

  /**
   * Reads these in place of all values, into rows of that record or {@link DataObject}. Each is a
   * {@link Key}, a key path, or a map such as {@code Map.of("lines", Map.of("limit", 3))} for
   * children.
   */
  public <R> Fetch<R> properties(Class<R> row, Object... properties) {
    List<Object> named =
        Stream.of(properties)
            .map(item -> item instanceof Key<?, ?> key ? key.path() : item)
            .toList();
    return new Fetch<>(routes, ObjectMapping.of(row), fields.with("properties", named));
  }

  /**
   * Makes each row a group, with these key paths and its {@link #properties}, which may then be
   * totals such as {@code @count}. Such a row has no id.
   */
  public Fetch<T> groupBy(String... keys) {
    return with("groupBy", List.of(keys));
  }

  /**
   * Reads totals such as {@code @count} and {@code @sum.price} over every match, whatever the
   * limit.
   */
  public Map<String, @Nullable Object> totals(String... totals) {
    return with("totals", List.of(totals)).limit(1).call().map("totals");
  }

  /** Reads every page into one list. For many objects, prefer {@link #stream}. */
  public List<T> all() {
    return stream().toList();
  }

  /** Reads the first object, if there is one. */
  public Optional<T> first() {
    return (fields.isStored() ? batchSize(1) : limit(1)).stream().findFirst();
  }

  /** Counts the objects without reading them. */
  public long count() {
    return with("result", "count").call().count("count");
  }

  /**
   * Fetches each page only when it is reached. Pages see later states, unless the request has
   * {@code asOf}.
   */
  public Stream<T> stream() {
    Iterator<T> objects =
        new Iterator<>() {
          private Iterator<DataObject> page = Collections.emptyIterator();
          private @Nullable Fetch<T> following = Fetch.this;

          @Override
          public boolean hasNext() {
            while (!page.hasNext() && following != null) {
              Fields reply = following.call();
              page = rowsOf(reply).iterator();
              following = reply.has("next") ? with("after", reply.string("next")) : null;
            }
            return page.hasNext();
          }

          @Override
          public T next() {
            if (!hasNext()) {
              throw new NoSuchElementException();
            }
            return mapping.read(page.next());
          }
        };
    return StreamSupport.stream(
        Spliterators.spliteratorUnknownSize(objects, Spliterator.ORDERED), false);
  }

  private static Stream<DataObject> rowsOf(Fields reply) {
    return Stream.concat(
        reply.objects("objects").stream().map(Forms::object),
        reply.objects("dictionaries").stream().map(Forms::dictionary));
  }

  private Fetch<T> with(String field, Object value) {
    return new Fetch<>(routes, mapping, fields.with(field, value));
  }

  private Fields call() {
    return LivefetchException.translating(
        () -> routes.post("/v1/fetch", Map.of(), JsonOutput.bytes(fields.toMap())));
  }
}
