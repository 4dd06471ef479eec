package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.predicate.ChildList;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.SortOrder;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.predicate.TimeTest;
import dev.livefetch.internal.predicate.TimeTests;
import dev.livefetch.internal.predicate.ZoneTable;
import dev.livefetch.internal.value.Values;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A checked view. Immutable, and compared by identity. */
public final class View {
  /**
   * One {@code keyPath == $x} or {@code ANY keyPath == $x}, or an OR of several.
   *
   * @param variable its index in {@link #variables()}
   */
  public record Binding(int variable, Condition condition) {}

  /**
   * What a view shows of its matching objects.
   *
   * @param sectionKeys how many leading sort keys decide the section
   * @param groupBy none if each row is an object
   */
  record Shape(
      int sectionKeys,
      List<Projection> properties,
      List<Expression> groupBy,
      List<Projection> totals) {}

  /** Begins the name of each requirement, and of no declared view. */
  static final String REQUIREMENT = "require of ";

  private static final byte[] NO_SECTION = {};

  private final Declaration declaration;
  private final long epoch;
  private final Selection selection;
  private final Shape shape;
  private final int sectionKeys;
  private final List<Expression.Parameter> variables;
  private final List<Binding> bindings;
  private final List<Projection> properties;
  private final List<Expression> columns;
  private final boolean hasChildren;
  private final Dependencies dependencies;
  private final @Nullable Aggregation groups;
  private final @Nullable Aggregation listTotals;
  private final @Nullable Aggregation sectionTotals;
  private final List<Aggregation> aggregations;
  private final Set<TimeTest> timeTests = new LinkedHashSet<>();

  View(
      Declaration declaration,
      long epoch,
      Selection selection,
      List<Expression.Parameter> variables,
      List<Binding> bindings,
      Shape shape) {
    this.declaration = declaration;
    this.epoch = epoch;
    this.selection = selection;
    this.shape = shape;
    this.sectionKeys = shape.sectionKeys();
    this.variables = variables;
    this.bindings = bindings;
    this.properties = shape.properties();
    this.columns = concat(selection.sortValues(), Projection.values(properties));
    this.hasChildren = columns.stream().anyMatch(ChildList::isList);
    Selection bound = instanceSelection();
    List<Term> ofRows = concat(List.of(bound.where()), columns);
    this.dependencies =
        properties.isEmpty()
            ? Dependencies.ofWholeObjects(selection.entity(), ofRows)
            : Dependencies.of(selection.entity(), 0, ofRows);
    List<Expression> plainSort =
        selection.sort().stream().map(Selection.SortKey::plainValue).toList();
    List<Expression> totals = Projection.values(shape.totals());
    List<Expression> section = plainSort.subList(Math.max(0, sectionKeys - 1), sectionKeys);
    this.groups =
        shape.groupBy().isEmpty()
            ? null
            : new Aggregation(
                Aggregation.Kind.ROWS,
                bound,
                shape.groupBy(),
                concat(plainSort, Projection.values(properties)));
    this.listTotals =
        totals.isEmpty() ? null : new Aggregation(Aggregation.Kind.LIST, bound, List.of(), totals);
    this.sectionTotals =
        totals.isEmpty() || section.isEmpty()
            ? null
            : new Aggregation(Aggregation.Kind.SECTIONS, bound, section, concat(totals, section));
    this.aggregations =
        Stream.of(groups, listTotals, sectionTotals).filter(Objects::nonNull).toList();
    termsByEntity().forEach((entity, terms) -> timeTests.addAll(TimeTests.of(entity, terms)));
  }

  public String name() {
    return declaration.name();
  }

  /**
   * Whether it is a role's {@code require}, which publishes nothing. Only its losing its last row
   * counts.
   */
  public boolean isRequirement() {
    return name().startsWith(REQUIREMENT);
  }

  public Declaration declaration() {
    return declaration;
  }

  public long epoch() {
    return epoch;
  }

  /**
   * What all instances share: the predicate without its bindings, and the sort with the section
   * first.
   */
  public Selection selection() {
    return selection;
  }

  /** The same with the bindings, whose variables stand as parameters. */
  public Selection instanceSelection() {
    return selection.withWhere(
        new Condition.All(
            Stream.concat(bindings.stream().map(Binding::condition), Stream.of(selection.where()))
                .toList()));
  }

  /**
   * The tests of the bindings, once for each side of their first OR. An instance is the union of
   * what each list selects, and an index can serve each.
   */
  public List<List<Condition>> alternatives() {
    List<Condition> tests = bindings.stream().map(Binding::condition).toList();
    Condition.Any or =
        (Condition.Any)
            tests.stream().filter(Condition.Any.class::isInstance).findFirst().orElse(null);
    if (or == null) {
      return List.of(tests);
    }
    return or.parts().stream()
        .map(side -> tests.stream().map(test -> test.equals(or) ? side : test).toList())
        .toList();
  }

  /** In order of name. */
  public List<Expression.Parameter> variables() {
    return variables;
  }

  public List<Binding> bindings() {
    return bindings;
  }

  /** Whether each of its variables, if it has any, stands for an object's id. */
  public boolean bindsOnlyIds() {
    return bindings.stream()
        .flatMap(binding -> binding.condition().flatten())
        .allMatch(
            term ->
                !(term instanceof Condition.Compare equal)
                    || (equal.left() instanceof Expression.Path path && path.isId()));
  }

  /** The values that a row is read with: its sort values, then its {@code properties}. */
  public List<Expression> columns() {
    return columns;
  }

  /** None if its rows are whole objects. */
  public List<Projection> properties() {
    return properties;
  }

  /** What names its sections, or null if it has none. */
  public @Nullable Expression sectionBy() {
    return sectioned() ? selection.sort().get(sectionKeys - 1).plainValue() : null;
  }

  public List<Projection> totals() {
    return shape.totals();
  }

  public boolean sectioned() {
    return sectionKeys > 0;
  }

  /**
   * Whether rows can enter the list without changing, so that their published forms must be at
   * hand.
   */
  public boolean windowed() {
    return selection.limit() > 0 || selection.offset() > 0;
  }

  /** Takes a row's values of {@link #columns()}. */
  public @Nullable Object sectionName(@Nullable Object[] values) {
    Object name = sectioned() ? values[sectionKeys - 1] : null;
    return name == null ? null : Values.canonical(name);
  }

  /** Whether its rows are groups. */
  public boolean grouped() {
    return groups != null;
  }

  /** Every way in which it groups its objects: for its rows, and for its totals. */
  public List<Aggregation> aggregations() {
    return aggregations;
  }

  public JsonOutput writeForm(InstanceSource.Row row, JsonOutput json) {
    int from = selection.sort().size();
    json.beginObject();
    if (groups == null) {
      return Projection.writeObject(
              requireNonNull(row.object()), properties, row.values(), from, json)
          .endObject();
    }
    return Projection.write(
            properties, row.values(), from, json.field("id", row.id()).name("values").beginObject())
        .endObject()
        .endObject();
  }

  /** A row for Java. A group has no entity, and children are lists of maps. */
  public DataObject publish(InstanceSource.Row row) {
    StoredObject object = row.object();
    if (object != null && properties.isEmpty()) {
      return object.toDataObject();
    }
    Map<String, @Nullable Object> shown = new LinkedHashMap<>();
    for (Projection property : properties) {
      Object value = row.values()[selection.sort().size() + shown.size()];
      shown.put(
          property.name(),
          value instanceof JsonOutput.Encoded children
              ? JsonInput.parse(children.toString())
              : value);
    }
    return new DataObject(object == null ? "" : object.entity().name(), row.id(), 0, shown);
  }

  /**
   * The values of the variables for each instance that a matching object is in. Each count is shown
   * to {@code limit} first.
   */
  public Set<List<Object>> instancesOf(StoredObject object, Evaluator evaluator, CountLimit limit) {
    Set<List<Object>> combinations = Set.of(List.of());
    for (int variable = 0; variable < variables.size(); variable++) {
      Set<Object> choices = null;
      for (Binding binding : bindings) {
        if (binding.variable() == variable) {
          Set<Object> solutions = evaluator.solutions(binding.condition(), object);
          solutions.retainAll(choices == null ? solutions : choices);
          choices = solutions;
        }
      }
      limit.check((long) combinations.size() * requireNonNull(choices).size());
      Set<List<Object>> longer = new LinkedHashSet<>();
      for (List<Object> start : combinations) {
        choices.forEach(
            choice ->
                longer.add(
                    start.isEmpty()
                        ? List.of(choice)
                        : Stream.concat(start.stream(), Stream.of(choice)).toList()));
      }
      combinations = longer;
    }
    return combinations;
  }

  /** Whether both always give the same lists, however each is spelt. */
  public boolean meansTheSameAs(View other) {
    return instanceSelection().equals(other.instanceSelection()) && shape.equals(other.shape);
  }

  /** What it computes, as text that is equal under two models if the view is. */
  public String meaning() {
    return instanceSelection() + " " + shape;
  }

  Position position(String id, @Nullable Object[] values) {
    SortOrder order = new SortOrder().add(selection.sort(), values, 0, sectionKeys);
    byte[] section = sectioned() ? order.prefix() : NO_SECTION;
    return new Position(
        order.add(selection.sort(), values, sectionKeys, selection.sort().size()).finish(id),
        section,
        sectionName(values));
  }

  public boolean publishesWholeObjects() {
    return properties.isEmpty();
  }

  boolean hasChildren() {
    return hasChildren;
  }

  Dependencies dependencies() {
    return dependencies;
  }

  /** Everything that it evaluates, by the entity of the object under test. */
  private Map<Entity, List<Term>> termsByEntity() {
    List<Term> own =
        concat(List.of(instanceSelection().where()), groups == null ? columns : List.of());
    Map<Entity, List<Term>> terms = new LinkedHashMap<>(Map.of(selection.entity(), own));
    for (Aggregation aggregation : aggregations) {
      terms.merge(selection.entity(), List.copyOf(aggregation.inputs()), View::concat);
      aggregation.followed.forEach(
          key -> terms.merge(key.entity(), List.copyOf(key.values()), View::concat));
    }
    return terms;
  }

  /** The ways in which the clock alone can change it. */
  public Set<TimeTest> timeTests() {
    return timeTests;
  }

  /** Differs where another version of Java or ICU would give it other dates or another order. */
  public String rules() {
    return concat(terms(), columns).stream()
        .flatMap(Term::flatten)
        .map(View::ruleOf)
        .filter(Objects::nonNull)
        .distinct()
        .map(rule -> rule instanceof ZoneId zone ? ZoneTable.of(zone).toString() : rule.toString())
        .collect(joining(" "));
  }

  /** The zone or the collation that the term depends on, if any. */
  private static @Nullable Object ruleOf(Term term) {
    if (term instanceof Expression.Period period) {
      return period.zone();
    }
    return term instanceof Expression.Collated collated ? collated.collation() : null;
  }

  /** Everything that it evaluates. */
  public List<Term> terms() {
    return termsByEntity().values().stream().flatMap(List::stream).toList();
  }

  @Nullable Aggregation groups() {
    return groups;
  }

  @Nullable Aggregation listTotals() {
    return listTotals;
  }

  @Nullable Aggregation sectionTotals() {
    return sectionTotals;
  }

  /** Takes the columns of a group of {@link #listTotals()} or {@link #sectionTotals()}. */
  JsonOutput.Encoded writeTotals(@Nullable Object[] values, JsonOutput json) {
    return new JsonOutput.Encoded(
        Projection.write(shape.totals(), values, 0, json.beginObject()).endObject().take());
  }

  /** Where a group with those columns sorts among the others of its aggregation. */
  byte[] rankOf(Aggregation aggregation, String id, @Nullable Object[] values) {
    return switch (aggregation.kind) {
      case ROWS -> position(id, withSortValues(values)).key();
      case SECTIONS -> {
        @Nullable Object[] keys = new Object[sectionKeys];
        Arrays.setAll(keys, i -> selection.sort().get(i).valueFor(values[values.length - 1]));
        yield new SortOrder().add(selection.sort(), keys, 0, sectionKeys).prefix();
      }
      case LIST -> NO_SECTION;
    };
  }

  /** Turns the columns of a group of {@link #groups()} into its values of {@link #columns()}. */
  @Nullable Object[] withSortValues(@Nullable Object[] plain) {
    @Nullable Object[] values = plain.clone();
    for (int i = 0; i < selection.sort().size(); i++) {
      values[i] = selection.sort().get(i).valueFor(plain[i]);
    }
    return values;
  }

  /** Takes two rows' values of {@link #columns()}. */
  boolean sameProperties(@Nullable Object[] left, @Nullable Object[] right) {
    int from = selection.sort().size();
    return Arrays.equals(left, from, left.length, right, from, right.length);
  }

  private static <T> List<T> concat(List<? extends T> first, List<? extends T> second) {
    return Stream.<T>concat(first.stream(), second.stream()).toList();
  }

  @Override
  public String toString() {
    return name();
  }
}
