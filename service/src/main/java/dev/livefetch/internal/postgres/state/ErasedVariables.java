package dev.livefetch.internal.postgres.state;

import dev.livefetch.data.JsonValue;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.postgres.system.ViewsDao;
import dev.livefetch.internal.predicate.Casing;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.DerivedProperties;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Misreadings;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.Clauses;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import dev.livefetch.internal.wire.Fields;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the instances of one store whose variables are values of erased objects, and conceals those
 * that are empty. The variables of one that is not are values of its other objects too.
 */
final class ErasedVariables implements Consumer<LoggedEvent> {
  private static final int MAX_BYTES = 4 << 20;
  private static final int ROWS_AT_ONCE = 1000;

  /** A derived property is read from one state alone. */
  private static final Graph NOTHING =
      new Graph() {
        @Override
        public @Nullable StoredObject object(ObjectKey key) {
          return null;
        }

        @Override
        public Set<String> members(Group group) {
          return Set.of();
        }
      };

  /**
   * A view that has, or once had, variables other than ids. {@code view} is null if it was dropped.
   */
  private record Family(String name, @Nullable View view, boolean unchanged) {}

  private final DatabaseConnection connection;
  private final Catalog catalog;
  private final String store;
  private final Moment moment;
  private final List<Family> families = new ArrayList<>();
  private final DerivedProperties derived;

  /** As JSON. */
  private final Set<String> values = new HashSet<>();

  private long bytes;

  /** Reads the views from storage, since a writer that replays has none. */
  ErasedVariables(DatabaseConnection connection, Catalog catalog, String store, Instant time) {
    this.connection = connection;
    this.catalog = catalog;
    this.store = store;
    this.moment = Moment.of(time);
    this.derived = new DerivedProperties(catalog.model());
    for (ViewsDao.Row row : connection.dao(ViewsDao.class).all()) {
      View view =
          row.definition() == null
              ? null
              : ViewReader.readStored(
                  catalog.model(),
                  Declaration.of(row.name(), JsonInput.parseObject(row.definition())),
                  row.epoch(),
                  Limits.WIDEST);
      boolean unchanged = view != null && row.epoch() == 1;
      if (view == null || !unchanged || !view.bindsOnlyIds()) {
        families.add(new Family(row.name(), view, unchanged));
      }
    }
  }

  boolean isNeeded() {
    return !families.isEmpty();
  }

  @Override
  public void accept(LoggedEvent event) {
    StoredObject object = event.object(catalog);
    if (object == null) {
      return;
    }
    object.entity().stored().stream()
        .filter(Attribute.class::isInstance)
        .forEach(attribute -> add(object.get(attribute)));
    List<Expression> expressions =
        object.entity().derived().values().stream().map(derived::expression).toList();
    Arrays.stream(
            new Evaluator(NOTHING, Moment.of(event.time()), WorkMeter.NONE)
                .values(expressions, object))
        .forEach(this::add);
    if (bytes > MAX_BYTES) {
      conceal();
    }
  }

  /** Acts on the values so far. */
  void conceal() {
    if (!values.isEmpty()) {
      families.forEach(this::conceal);
    }
    values.clear();
    bytes = 0;
  }

  /** Another entity's derived property may have changed a string's case. */
  private void add(@Nullable Object value) {
    if (value == null || value instanceof JsonValue) {
      return;
    }
    Stream.concat(
            Stream.of(Values.canonical(value)),
            value instanceof String text
                ? Stream.of(Casing.LOWER.apply(text), Casing.UPPER.apply(text))
                : Stream.empty())
        .map(JsonOutput::text)
        .filter(values::add)
        .toList()
        .forEach(text -> bytes += 80 + text.length());
  }

  /**
   * Only a view that has always had one variable can be probed. Any other's instances are read
   * through.
   */
  private void conceal(Family family) {
    InstancesDao instances = connection.dao(InstancesDao.class);
    View view = family.view();
    if (view != null && family.unchanged() && view.variables().size() == 1) {
      String name = JsonOutput.text(view.variables().get(0).name());
      concealEmpty(
          family,
          instances.find(
              family.name(),
              store,
              values.stream().map(value -> "{" + name + ":" + value + "}").toList()));
      return;
    }
    String[] all = values.toArray(String[]::new);
    for (String after = ""; after != null; ) {
      List<InstancesDao.Row> page =
          instances.withAnyValue(family.name(), store, all, after, ROWS_AT_ONCE);
      concealEmpty(family, page);
      after = page.size() < ROWS_AT_ONCE ? null : page.get(ROWS_AT_ONCE - 1).key();
    }
  }

  private void concealEmpty(Family family, List<InstancesDao.Row> rows) {
    String[] empty =
        rows.stream()
            .filter(row -> family.view() == null || !hasObjects(family.view(), row))
            .map(InstancesDao.Row::key)
            .toArray(String[]::new);
    if (empty.length > 0) {
      connection.dao(InstancesDao.class).conceal(family.name(), store, empty);
    }
  }

  /** Reads the objects, since stored groups can be behind. */
  private boolean hasObjects(View view, InstancesDao.Row row) {
    Map<String, @Nullable Object> variables = JsonInput.parseObject(row.variablesJson());
    Clauses clauses =
        Clauses.of(
            Names.current(catalog.model()), Fields.of(view.declaration().fields()), Limits.WIDEST);
    Condition where;
    try {
      InstanceKey.of(view, store, variables, Limits.WIDEST);
      where =
          clauses.condition(
              "where",
              clauses.syntax("where"),
              Variables.of(variables),
              WorkMeter.NONE,
              new Misreadings(kept -> {}));
    } catch (RejectedException ofAnEarlierDefinition) {
      return false;
    }
    boolean[] found = {false};
    new ObjectQueries(connection, connection.layout(), moment, WorkMeter.NONE)
        .selectObjects(
            List.of(store),
            clauses.selection(where, List.of()).withWindow(0, 1),
            object -> {
              found[0] = true;
              return false;
            });
    return found[0];
  }
}
