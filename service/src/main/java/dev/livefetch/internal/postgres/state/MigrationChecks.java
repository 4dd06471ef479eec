package dev.livefetch.internal.postgres.state;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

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
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Sql;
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
import java.util.stream.Stream;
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
    MigrationChecks checks = new MigrationChecks(connection, diff, allowDrop);
    diff.old.entities().values().forEach(checks::checkEntity);
    diff.old.linkOwners().stream()
        .filter(owner -> diff.successorOfLinks(owner) == null)
        .forEach(checks::checkLinks);
    diff.entities.forEach(checks::checkValues);
    diff.next.entities().values().stream()
        .flatMap(entity -> entity.indexes().stream())
        .distinct()
        .filter(Index::unique)
        .forEach(checks::checkUnique);
    return checks.found;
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
        violation(
            Sql.of("SELECT store, \"from\" FROM {0}", layout.links(owner).table()), owner.owner()));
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
    connection.stream(
        Sql.of(
            "SELECT {0} FROM {1} WHERE entity = {2} ORDER BY store, id",
            table.columns(), table.name(), Sql.value(source.name(), ValueType.STRING)),
        table.largeValues(),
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
    if (earlier == null) {
      return !property.optional() || property.hasDefault();
    }
    return (earlier.optional() && !property.optional())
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
    List<Sql> values =
        index.properties().stream().map(property -> futureValue(property, sources)).toList();
    Sql sharing =
        Sql.of(
            """
            SELECT store, id FROM (
              SELECT store, id, count(*) OVER (PARTITION BY store, {0}) AS holders FROM {1} WHERE {2}
            ) AS counted WHERE holders > 1
            """,
            Sql.list(values.stream()),
            layout.table(sources.get(0)).name(),
            Sql.join(" AND ", values.stream().map(value -> Sql.of("{0} IS NOT NULL", value))));
    refuse(
        index + " cannot be unique while objects share values", violation(sharing, sources.get(0)));
  }

  /** What the new property will hold in a row of one of the old entities. */
  private Sql futureValue(Property property, List<Entity> sources) {
    Stream<Sql> cases =
        sources.stream()
            .map(
                source ->
                    Sql.of(
                        "WHEN {0} THEN {1}",
                        Sql.value(source.name(), ValueType.STRING), futureValue(property, source)));
    return Sql.of("CASE entity {0} END", Sql.join(" ", cases));
  }

  private Sql futureValue(Property property, Entity source) {
    Property earlier = diff.sourceIn(source, property);
    if (earlier != null) {
      return Sql.of(
          "CAST({0} AS {1})", layout.column(earlier), SqlValues.typeName(property.type()));
    }
    return Sql.value(diff.firstValue(property), property.type());
  }

  private Violation objects(List<Entity> entities, Condition condition) {
    PredicateToSql sql = new PredicateToSql(layout, entities.get(0));
    Sql filter = sql.condition(condition);
    return violation(
        Sql.of(
            "SELECT store, id FROM {0} WHERE {1} AND entity = ANY ({2})",
            sql.from(), filter, PredicateToSql.entityNames(entities)),
        entities.get(0));
  }

  /** Takes a query for the store and the id of each row that breaks a rule. */
  private Violation violation(Sql rows, Entity entity) {
    return connection
        .findOne(
            Sql.of("SELECT count(*) OVER (), * FROM ({0}) AS broken ORDER BY 2, 3 LIMIT 1", rows),
            row ->
                new Violation(row.getLong(1), example(entity, row.getString(2), row.getString(3))))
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
        + counted(rows.count(), "row is", "rows are")
        + " affected"
        + (rows.count() == 0 ? "." : ", such as " + rows.example() + ".");
  }
}
