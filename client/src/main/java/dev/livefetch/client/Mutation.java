package dev.livefetch.client;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Builds a list of operations that are applied whole or not at all. It has a random id from the
 * start, so it takes effect once however often it is sent. Not thread-safe.
 */
public final class Mutation {
  private final List<Map<String, @Nullable Object>> operations = new ArrayList<>();
  private final Map<String, @Nullable Object> meta = new LinkedHashMap<>();
  private final String id;
  private boolean retry;

  /** Starts with a random id and no operations. */
  public Mutation() {
    this(UUID.randomUUID().toString());
  }

  /**
   * An id from your own data, such as an order's number, makes a retry safe across restarts too.
   */
  public Mutation(String id) {
    this.id = id;
  }

  /** The id by which a repeat is known, and a result is looked up. */
  public String id() {
    return id;
  }

  /** Adds a note that the log keeps, such as who did it. */
  public Mutation meta(String name, Object value) {
    meta.put(name, value);
    return this;
  }

  /** If this mutation was rejected before, it is tried afresh. It is still applied at most once. */
  public Mutation retry() {
    retry = true;
    return this;
  }

  /**
   * Inserts a record or a {@link DataObject}. An id is generated if it has none, and null values
   * are left to their defaults.
   */
  public Mutation insert(Object object) {
    DataObject given = ObjectMapping.ofInstance(object).write(object);
    Map<String, @Nullable Object> values = new LinkedHashMap<>(given.values());
    values.values().removeIf(Objects::isNull);
    start("insert", given.entity()).set("values", values);
    return given.id().isEmpty() ? this : set("id", given.id());
  }

  /** Writes every property that the object has, and inserts it if it is missing. */
  public Mutation upsert(Object object) {
    DataObject given = ObjectMapping.ofInstance(object).write(object);
    return start("upsert", given.entity()).set("id", given.id()).set("values", given.values());
  }

  /** Makes the edits to an object, and inserts it first if it is missing. */
  @SafeVarargs
  public final <T> Mutation upsert(Class<T> type, String id, Key.Edit<T>... edits) {
    return start("upsert", type).set("id", id).edit(List.of(edits));
  }

  /** Makes the edits to an object. Rejects the mutation if it is missing. */
  @SafeVarargs
  public final <T> Mutation update(Class<T> type, String id, Key.Edit<T>... edits) {
    return start("update", type).set("id", id).edit(List.of(edits));
  }

  /** Deletes an object by the model's delete rules. Rejects the mutation if it is missing. */
  public Mutation delete(Class<?> type, String id) {
    return start("delete", type).set("id", id);
  }

  /**
   * Deletes an object, and has the log forget its values and those of all that belonged to it. It
   * works on an object that was deleted earlier too, and cannot be undone.
   */
  public Mutation erase(Class<?> type, String id) {
    return start("erase", type).set("id", id);
  }

  /** Makes the edits to every object that matches. */
  @SafeVarargs
  public final <T> Mutation updateWhere(Class<T> type, Filter<T> where, Key.Edit<T>... edits) {
    return start("updateWhere", type).filter("where", where).edit(List.of(edits));
  }

  /** Deletes every object that matches, by the model's delete rules. */
  public <T> Mutation deleteWhere(Class<T> type, Filter<T> where) {
    return start("deleteWhere", type).filter("where", where);
  }

  /** Rejects the mutation unless some object matches. */
  public <T> Mutation require(Class<T> type, Filter<T> where) {
    return start("require", type).filter("where", where);
  }

  /** Runs a command that the service was given. */
  public Mutation call(String command, Map<String, ?> arguments) {
    return operation(Map.of("op", "call", "command", command, "args", arguments));
  }

  /** Adds any operation in its wire form. */
  public Mutation operation(Map<String, ?> fields) {
    operations.add(new LinkedHashMap<>(fields));
    return this;
  }

  /** Rejects the mutation unless the last operation's object matches. Each call narrows. */
  public Mutation onlyIf(Filter<?> condition) {
    Filter<Object> added = Filter.of(condition.predicate(), condition.variables());
    Fields last =
        Fields.of(operations.isEmpty() ? Map.of() : operations.get(operations.size() - 1));
    return filter(
        "if",
        last.has("if") ? Filter.of(last.string("if"), last.map("variables")).and(added) : added);
  }

  /** Lets the last {@code delete} change nothing if its object is missing, and not fail. */
  public Mutation ifExists() {
    return set("ifExists", true);
  }

  /** Rejects the mutation unless the last operation's object has this version. */
  public Mutation ifVersion(long version) {
    return set("ifVersion", version);
  }

  /**
   * Rejects the mutation if the last operation's object was inserted, updated or deleted after this
   * seq. Unlike {@link #ifVersion}, it notices an id that was deleted and used again.
   */
  public Mutation ifUnchangedSince(long seq) {
    return set("ifUnchangedSince", seq);
  }

  /** Lets the last {@code updateWhere} or {@code deleteWhere} take at most this many objects. */
  public Mutation limit(long objects) {
    return set("limit", objects);
  }

  /** The value of a record for the mutations topic, for the default store. */
  public String toJson() {
    return toJson(null);
  }

  /** The value of a record for the mutations topic. Give the record the store as its key. */
  public String toJson(@Nullable String store) {
    return new String(
        new JsonOutput()
            .beginObject()
            .field("id", id)
            .optional("store", store)
            .optional("meta", meta.isEmpty() ? null : meta)
            .optional("retry", retry ? true : null)
            .field("ops", operations)
            .endObject()
            .take(),
        UTF_8);
  }

  private Mutation start(String op, Class<?> type) {
    return start(op, ObjectMapping.of(type).entity());
  }

  private Mutation start(String op, String entity) {
    return operation(Map.of("op", op)).set("entity", entity);
  }

  private Mutation filter(String field, Filter<?> filter) {
    return set(field, filter.predicate()).set("variables", filter.variables());
  }

  private Mutation edit(List<? extends Key.Edit<?>> edits) {
    Map<String, Map<String, @Nullable Object>> fields = new LinkedHashMap<>();
    for (Key.Edit<?> edit : edits) {
      Map<String, @Nullable Object> field =
          fields.computeIfAbsent(edit.field(), name -> new LinkedHashMap<>());
      if (field.containsKey(edit.property())) {
        throw new IllegalArgumentException(
            quote(edit.property()) + " is edited twice in one operation");
      }
      field.put(edit.property(), edit.value());
    }
    fields.forEach(this::set);
    return this;
  }

  private Mutation set(String field, Object value) {
    if (operations.isEmpty()) {
      throw new IllegalStateException(quote(field) + " must follow an operation");
    }
    operations.get(operations.size() - 1).put(field, value);
    return this;
  }
}
