package dev.livefetch.internal.postgres.sql;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.predicate.ChildList;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.value.ValueText;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How the children of a row travel from PostgreSQL: as one JSON array, with an array of texts for
 * each child. Java writes their published form, so it is the same as the writer's.
 */
public record ChildrenJson(Layout layout) {
  /** The id, the entity and the version. */
  private static final int FIXED = 3;

  /** Takes the column of a row, which is cut off past the limit. */
  public JsonOutput.Encoded read(Aggregate children, String text) {
    if (text.codePointCount(0, text.length()) > ChildList.MAX_BYTES) {
      return ChildList.OMITTED;
    }
    return forms(children, (List<?>) requireNonNull(JsonInput.parse(text)));
  }

  /** Bounds what the driver must hold. */
  static Sql column(Sql children) {
    return Sql.of("left(CAST({0} AS text), {1})", children, Sql.number(ChildList.MAX_BYTES + 1));
  }

  /** One child, given its alias and the SQL of its values. */
  Sql child(Aggregate children, Sql alias, Function<Expression, Sql> sql) {
    Stream<Sql> fixed =
        Stream.of(Sql.of("to_json({0}.id), to_json({0}.entity), to_json({0}.version)", alias));
    Stream<Sql> values =
        shown(children).stream()
            .map(
                value ->
                    ChildList.isList(value)
                        ? sql.apply(value)
                        : Sql.of("to_json({0})", text(value.type(), sql.apply(value))));
    return Sql.of("to_json(ARRAY[{0}])", Sql.list(Stream.concat(fixed, values)));
  }

  private JsonOutput.Encoded forms(Aggregate children, List<?> rows) {
    List<Expression> shown = shown(children);
    List<Projection> properties = ((Expression.Child) children.element()).properties();
    JsonOutput json = new JsonOutput().beginArray();
    for (Object row : rows) {
      List<?> cells = (List<?>) requireNonNull(row);
      @Nullable Object[] values = new Object[shown.size()];
      Arrays.setAll(values, i -> value(shown.get(i), cells.get(FIXED + i)));
      Entity entity = layout.model().entity((String) requireNonNull(cells.get(1)));
      @Nullable Object[] own = new Object[entity.stored().size()];
      if (properties.isEmpty()) {
        entity
            .stored()
            .forEach(
                property ->
                    own[property.slot()] = values[shown.indexOf(Expression.Path.of(property))]);
      }
      ObjectKey key = new ObjectKey("", entity.root(), (String) requireNonNull(cells.get(0)));
      StoredObject object = new StoredObject(key, entity, (Long) requireNonNull(cells.get(2)), own);
      Projection.writeObject(object, properties, values, 0, json.beginObject()).endObject();
    }
    return new JsonOutput.Encoded(json.endArray().take());
  }

  private @Nullable Object value(Expression expression, @Nullable Object cell) {
    if (cell instanceof List<?> rows) {
      return forms((Aggregate) expression, rows);
    }
    Object value = ValueText.read(expression.type(), cell);
    return value == null || expression instanceof Expression.Path ? value : Values.canonical(value);
  }

  private List<Expression> shown(Aggregate children) {
    List<Projection> properties = ((Expression.Child) children.element()).properties();
    return properties.isEmpty()
        ? layout.table(children.many().target()).properties().stream()
            .<Expression>map(Expression.Path::of)
            .toList()
        : Projection.values(properties);
  }

  /**
   * What {@code to_json} turns into the string that {@link ValueText} reads, whatever the session's
   * settings.
   */
  private static Sql text(ValueType type, Sql value) {
    return switch (type) {
      case STRING, DATE, UUID -> value;
      case INTEGER, DECIMAL, DOUBLE, BOOLEAN, JSON -> Sql.of("CAST({0} AS text)", value);
      case TIMESTAMP -> Sql.of("{0} AT TIME ZONE 'UTC'", value);
      case BINARY -> Sql.of("replace(encode({0}, 'base64'), chr(10), '')", value);
    };
  }
}
