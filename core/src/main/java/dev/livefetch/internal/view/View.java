package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.SortOrder;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.value.Values;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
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

  private static final byte[] NO_SECTION = {};

  private final Declaration declaration;
  private final long epoch;
  private final Selection selection;
  private final int sectionKeys;
  private final List<Expression.Parameter> variables;
  private final List<Binding> bindings;
  private final List<Projection> properties;
  private final List<Expression> columns;
  private final Dependencies dependencies;

  View(
      Declaration declaration,
      long epoch,
      Selection selection,
      int sectionKeys,
      List<Expression.Parameter> variables,
      List<Binding> bindings,
      List<Projection> properties) {
    this.declaration = declaration;
    this.epoch = epoch;
    this.selection = selection;
    this.sectionKeys = sectionKeys;
    this.variables = variables;
    this.bindings = bindings;
    this.properties = properties;
    this.columns =
        Stream.concat(selection.sortValues().stream(), Projection.values(properties).stream())
            .toList();
    this.dependencies =
        properties.isEmpty()
            ? Dependencies.ofWholeObjects(selection.entity(), terms())
            : Dependencies.of(selection.entity(), 0, terms());
  }

  public String name() {
    return declaration.name();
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
    return or == null
        ? List.of(tests)
        : or.parts().stream()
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

  /** The values that a row is read with: its sort values, then its {@code properties}. */
  public List<Expression> columns() {
    return columns;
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

  public DataObject publish(StoredObject object, @Nullable Object[] values) {
    Map<String, @Nullable Object> shown = new LinkedHashMap<>();
    properties.forEach(
        property -> {
          Object value = values[selection.sort().size() + shown.size()];
          shown.put(
              property.name(),
              value instanceof JsonOutput.Encoded children
                  ? JsonInput.parse(children.toString())
                  : value);
        });
    return properties.isEmpty()
        ? object.toDataObject()
        : new DataObject(object.entity().name(), object.id(), 0, shown);
  }

  public JsonOutput writeForm(StoredObject object, @Nullable Object[] values, JsonOutput json) {
    return Projection.writeObject(
            object, properties, values, selection.sort().size(), json.beginObject())
        .endObject();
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
    return instanceSelection().equals(other.instanceSelection())
        && sectionKeys == other.sectionKeys
        && properties.equals(other.properties);
  }

  /** What it computes, as text that is equal under two models if the view is. */
  public String meaning() {
    return instanceSelection() + " " + properties;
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

  Dependencies dependencies() {
    return dependencies;
  }

  /** Its predicate and its columns. */
  public List<Term> terms() {
    return Stream.<Term>concat(Stream.of(instanceSelection().where()), columns.stream()).toList();
  }

  @Override
  public String toString() {
    return name();
  }
}
