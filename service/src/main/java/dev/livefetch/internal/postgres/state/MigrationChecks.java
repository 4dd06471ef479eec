package dev.livefetch.internal.postgres.state;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.catalog.EventUpcaster;
import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Parameters;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jdbi.v3.core.statement.Query;
import org.jspecify.annotations.Nullable;

/** Finds why stored data forbids a migration. It only reads, so it can run beside a service. */
public final class MigrationChecks {
  /** How many rows break one rule, and the first of them. */
  private record Violation(long count, String example) {}

  private static final long MAX_EXACT_DOUBLE = 1L << 53;

  private final DatabaseConnection connection;
  private final ModelDiff diff;
  private final Layout layout;
  private final boolean allowDrop;
  private final List<String> found = new ArrayList<>();

  private MigrationChecks(DatabaseConnection connection, ModelDiff diff, boolean allowDrop) {
    this.connection = connection;
    this.diff = diff;
    this.layout = Layout.of(diff.old);
    this.allowDrop = allowDrop;
  }

  public static List<String> find(
      DatabaseConnection connection, ModelDiff diff, boolean allowDrop) {
    MigrationChecks refusals = new MigrationChecks(connection, diff, allowDrop);
    diff.old.entities().values().forEach(refusals::checkEntity);
    diff.old.linkOwners().stream()
        .filter(owner -> diff.successorOfLinks(owner) == null)
        .forEach(refusals::checkLinks);
    diff.entities.forEach(refusals::checkValues);
    diff.next.entities().values().stream()
        .flatMap(entity -> entity.indexes().stream())
        .distinct()
        .filter(Index::unique)
        .forEach(refusals::checkUnique);
    return refusals.found;
  }

  private void checkEntity(Entity entity) {
    Entity successor = diff.entities.get(entity);
    if (successor == null) {
      boolean alone =
          diff.entities.containsKey(entity.root()) && !diff.replaced.containsKey(entity);
      Violation rows = objects(List.of(entity), Condition.always());
      if (alone && rows.count() > 0) {
        refuse(
            entity
                + " cannot be dropped from its hierarchy while it has objects. Delete them with a mutation first",
            rows);
      } else {
        checkDrop(entity, "the entity " + entity, rows);
      }
    } else if (successor.isAbstract() && !entity.isAbstract()) {
      refuse(
          successor + " cannot become abstract while it has objects",
          objects(List.of(entity), Condition.always()));
    }
    for (Property property : entity.declared()) {
      if (property.slot() >= 0 && !diff.losing(property).isEmpty()) {
        Expression value = Expression.Path.of(property);
        checkDrop(
            property,
            property.toString(),
            objects(
                diff.losing(property),
                new Condition.Not(
                    new Condition.Compare(
                        Condition.Relation.EQUAL,
                        value,
                        new Expression.Constant(null, value.type())))));
      }
    }
  }

  private void checkLinks(Relationship owner) {
    checkDrop(
        diff.replaced.containsKey(owner) ? owner : owner.inverse(),
        "the links of " + owner,
        breach(
            connection
                .handle()
                .createQuery(
                    "SELECT count(*) OVER (), store, \"from\" FROM "
                        + layout.links(owner).table()
                        + " ORDER BY 2, 3 LIMIT 1"),
            owner.owner()));
  }

  private void checkDrop(Object lost, String subject, Violation rows) {
    String obstacle = diff.replaced.get(lost);
    if (obstacle != null) {
      refuse(lost + " " + obstacle + ". Add it under another name, or drop it first", rows);
    } else if (!allowDrop) {
      found.add(
          "Dropping "
              + subject
              + " needs --allow-drop. If it has a new name, say so with \"renamedFrom\""
              + describe(rows));
    }
  }

  /** Reads every object of an entity whose rules may have tightened. */
  private void checkValues(Entity source, Entity entity) {
    List<Property> stricter =
        entity.stored().stream()
            .filter(property -> mayRefuse(diff.sourceIn(source, property), property))
            .toList();
    List<Index> indexes =
        entity.indexes().stream()
            .filter(
                index ->
                    index.properties().stream().anyMatch(stricter::contains)
                        || source.indexes().stream()
                            .noneMatch(earlier -> continues(earlier, index)))
            .toList();
    if (stricter.isEmpty() && indexes.isEmpty()) {
      return;
    }
    EventUpcaster upcaster =
        new EventUpcaster(diff.next, Map.of(1, JsonOutput.text(diff.upgrade())));
    Map<String, Violation> violations = new LinkedHashMap<>();
    Table table = layout.table(source);
    Statements.stream(
        connection
            .handle()
            .createQuery(
                "SELECT "
                    + table.columnsOf("t")
                    + " FROM "
                    + table.name()
                    + " AS t WHERE entity = :entity ORDER BY store, id")
            .bind("entity", source.name()),
        row -> {
          StoredObject before =
              table.read(row, 1, new ObjectKey(row.getString(1), source.root(), row.getString(2)));
          StoredObject after =
              requireNonNull(
                  upcaster.object(
                      before.store(),
                      before.id(),
                      before.version(),
                      0,
                      source.name(),
                      before.toDataObject().values()));
          BiConsumer<String, String> note =
              (rule, detail) ->
                  violations.merge(
                      rule,
                      new Violation(1, example(source, before.store(), before.id()) + detail),
                      (first, more) -> new Violation(first.count() + 1, first.example()));
          stricter.forEach(
              property ->
                  checkValue(
                      property,
                      Optional.ofNullable(diff.sourceIn(source, property))
                          .map(before::get)
                          .orElse(null),
                      after.get(property),
                      note));
          indexes.stream()
              .filter(
                  index ->
                      index.properties().stream()
                              .mapToInt(property -> Index.entryBytes(after.get(property)))
                              .sum()
                          > Index.VALUE_BYTES)
              .forEach(
                  index ->
                      note.accept(
                          "The index on "
                              + index
                              + " cannot hold values of over "
                              + Index.VALUE_BYTES
                              + " bytes",
                          ""));
          return true;
        });
    violations.forEach(this::refuse);
  }

  private static void checkValue(
      Property property,
      @Nullable Object before,
      @Nullable Object value,
      BiConsumer<String, String> note) {
    if (value == null && !property.optional()) {
      note.accept(
          property
              + " cannot be required while objects have none. Make it optional, or give a new attribute a default",
          "");
    } else if (value instanceof Double
        && before instanceof Long whole
        && (whole > MAX_EXACT_DOUBLE || whole < -MAX_EXACT_DOUBLE)) {
      note.accept(
          property + " cannot become a double without losing digits", ", which has " + whole);
    } else if (value != null
        && property instanceof Attribute attribute
        && attribute.bounds().breach(value) != null) {
      note.accept(
          property + " has values that break its new bounds",
          ": it " + attribute.bounds().breach(value));
    }
  }

  private static boolean mayRefuse(@Nullable Property earlier, Property property) {
    return earlier == null
        ? !property.optional()
            || property instanceof Attribute added && added.defaultValue() != null
        : (earlier.optional() && !property.optional())
            || earlier.type() != property.type()
            || (earlier instanceof Attribute a
                && property instanceof Attribute b
                && !a.bounds().equals(b.bounds()));
  }

  private boolean continues(Index earlier, Index index) {
    return earlier.properties().stream()
        .map(diff.properties::get)
        .toList()
        .equals(index.properties());
  }

  private void checkUnique(Index index) {
    List<Entity> sources =
        diff.entities.keySet().stream()
            .filter(source -> requireNonNull(diff.entities.get(source)).isA(index.entity()))
            .toList();
    if (sources.isEmpty()
        || sources.get(0).indexes().stream()
            .anyMatch(
                earlier ->
                    earlier.unique()
                        && continues(earlier, index)
                        && sources.stream().allMatch(source -> source.isA(earlier.entity())))) {
      return;
    }
    Parameters parameters = new Parameters();
    Table table = layout.table(sources.get(0));
    List<String> values =
        index.properties().stream()
            .map(
                property ->
                    sources.stream()
                        .map(
                            source ->
                                " WHEN "
                                    + parameters.value(source.name(), ValueType.STRING)
                                    + " THEN "
                                    + Optional.ofNullable(diff.sourceIn(source, property))
                                        .map(
                                            earlier ->
                                                "CAST("
                                                    + table.column(earlier)
                                                    + " AS "
                                                    + SqlValues.typeName(property.type())
                                                    + ")")
                                        .orElseGet(
                                            () ->
                                                parameters.value(
                                                    property instanceof Attribute attribute
                                                        ? attribute.defaultValue()
                                                        : null,
                                                    property.type())))
                        .collect(joining("", "CASE entity", " END")))
            .toList();
    String sql =
        "SELECT count(*) OVER (), store, id FROM (SELECT store, id, count(*) OVER (PARTITION BY store, "
            + String.join(", ", values)
            + ") AS holders FROM "
            + table.name()
            + " WHERE "
            + values.stream().map(value -> value + " IS NOT NULL").collect(joining(" AND "))
            + ") AS counted WHERE holders > 1 ORDER BY 2, 3 LIMIT 1";
    refuse(
        index + " cannot be unique while objects share values",
        breach(parameters.bind(connection.handle().createQuery(sql)), sources.get(0)));
  }

  private Violation objects(List<Entity> entities, Condition condition) {
    PredicateToSql sql = new PredicateToSql(layout, entities.get(0));
    String filter =
        sql.condition(condition)
            + " AND entity = ANY ("
            + sql.parameters()
                .values(entities.stream().map(Entity::name).toList(), ValueType.STRING)
            + ")";
    return breach(
        sql.parameters()
            .bind(
                connection
                    .handle()
                    .createQuery(
                        "SELECT count(*) OVER (), store, id FROM "
                            + sql.from()
                            + " WHERE "
                            + filter
                            + " ORDER BY 2, 3 LIMIT 1")),
        entities.get(0));
  }

  private static Violation breach(Query first, Entity entity) {
    return first
        .map(
            (row, context) ->
                new Violation(row.getLong(1), example(entity, row.getString(2), row.getString(3))))
        .findOne()
        .orElse(new Violation(0, ""));
  }

  private static String example(Entity entity, String store, String id) {
    return entity + " " + quote(id) + " in the store " + quote(store);
  }

  private void refuse(String rule, Violation rows) {
    if (rows.count() > 0) {
      found.add(rule + describe(rows));
    }
  }

  private static String describe(Violation rows) {
    return ". "
        + rows.count()
        + (rows.count() == 1 ? " row is" : " rows are")
        + " affected"
        + (rows.count() == 0 ? "." : ", such as " + rows.example() + ".");
  }
}
