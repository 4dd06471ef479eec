package dev.livefetch.internal.view;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.predicate.Claims;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Folding;
import dev.livefetch.internal.predicate.Misreadings;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Syntax;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.Clauses;
import dev.livefetch.internal.request.GroupsReader;
import dev.livefetch.internal.request.PropertiesReader;
import dev.livefetch.internal.request.Sectioning;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Checks a view's declaration. A view that passes can be kept live whatever the data. */
public final class ViewReader {
  private static final List<String> FIELDS =
      List.of(
          "entity",
          "where",
          "sort",
          "limit",
          "offset",
          "includeSubentities",
          "properties",
          "sectionBy",
          "groupBy",
          "totals");
  private static final int MAX_VARIABLES = 6;

  private enum Use {
    NEW,
    STORED,
    REQUIREMENT
  }

  private final Clauses clauses;
  private final WorkBudget work;
  private final List<Condition> shared = new ArrayList<>();
  private final List<Map.Entry<String, Condition>> bound = new ArrayList<>();
  private final SortedMap<String, Expression.Parameter> variables = new TreeMap<>();

  private final List<String> misread = new ArrayList<>();
  private final Misreadings misreadings;

  private ViewReader(Clauses clauses, boolean stored) {
    this.misreadings =
        stored
            ? new Misreadings(fault -> misread.add(fault.rejection().message()))
            : Misreadings.REFUSED;
    this.clauses = clauses;
    this.work = new WorkBudget(clauses.limits());
  }

  /** A refusal lists every fault. */
  public static View read(Model model, Declaration declaration, long epoch, Limits limits) {
    return read(model, declaration, epoch, limits, Use.NEW);
  }

  /**
   * Reads a role's {@code require} as a family, in which claims are variables too.
   *
   * @param subject the role and the list that it guards
   */
  public static View readRequirement(
      Model model, String subject, String entity, String where, Limits limits) {
    Declaration declaration =
        Declaration.of(
            View.REQUIREMENT + subject,
            Map.of("entity", entity, "where", where, "properties", List.of("id")));
    return read(model, declaration, 0, limits, Use.REQUIREMENT);
  }

  /** Lets {@link Misreadings} pass, since readers may be following the view. */
  public static View readStored(Model model, Declaration declaration, long epoch, Limits limits) {
    return read(model, declaration, epoch, limits, Use.STORED);
  }

  private static View read(
      Model model, Declaration declaration, long epoch, Limits limits, Use use) {
    FaultList faults = new FaultList();
    Fields fields = new Fields(declaration.fields(), "a view", Code.INVALID_REQUEST);
    faults.check(() -> fields.only(FIELDS));
    Clauses.checkWindow(fields, faults);
    Clauses clauses = faults.require(() -> Clauses.of(Names.current(model), fields, limits));
    ViewReader reader = new ViewReader(clauses, use == Use.STORED);
    UnaryOperator<Syntax> claims =
        use == Use.REQUIREMENT ? Claims::asVariables : UnaryOperator.identity();
    faults
        .attempt(() -> claims.apply(clauses.syntax("where")).conjuncts(), List.<Syntax>of())
        .forEach(conjunct -> faults.check(() -> reader.add(conjunct)));
    boolean grouped = !faults.attempt(() -> fields.strings("groupBy"), List.of("")).isEmpty();
    Sectioning sectioning = Sectioning.read(clauses, grouped, faults);
    GroupsReader grouping = new GroupsReader(clauses, faults);
    List<Projection> properties =
        grouping.withKeys(
            faults.attempt(
                () ->
                    new PropertiesReader(clauses, ViewReader::refuseInChildren, reader.work)
                        .read(grouped),
                List.of()));
    List<Projection> totals = grouping.totals();
    faults.throwIfAny();
    List<Expression> keys =
        grouped
            ? grouping.keys("groupBy", fields.strings("groupBy"), properties, sectioning.sort())
            : List.of();
    faults.throwIfAny();

    Selection selection = clauses.selection(new Condition.All(reader.shared), sectioning.sort());
    List<String> names = List.copyOf(reader.variables.keySet());
    return new View(
        declaration.misreadAs(reader.misread),
        epoch,
        selection.withSort(selection.sortEndingWith(keys)),
        List.copyOf(reader.variables.values()),
        reader.bound.stream()
            .map(entry -> new View.Binding(names.indexOf(entry.getKey()), entry.getValue()))
            .toList(),
        new View.Shape(sectioning.keyCount(), properties, keys, totals));
  }

  private void add(Syntax conjunct) {
    List<Syntax.Comparison> tests =
        conjunct.disjuncts().stream().map(ViewReader::asBinding).filter(Objects::nonNull).toList();
    if (tests.size() < conjunct.disjuncts().size()
        || tests.stream().map(test -> variableOf(test).name()).distinct().count() > 1) {
      shared.add(clauses.condition("where", conjunct, ViewReader::refuse, work, misreadings));
      return;
    }
    List<Condition> alternatives = FaultList.map(tests, this::bind);
    bound.add(
        Map.entry(
            variableOf(tests.get(0)).name(),
            alternatives.size() == 1 ? alternatives.get(0) : new Condition.Any(alternatives)));
  }

  private Condition bind(Syntax.Comparison test) {
    Syntax.Variable variable = variableOf(test);
    Condition condition =
        clauses.condition(
            "where",
            test,
            used -> used.equals(variable) ? Variables.UNBOUND : refuse(used),
            work,
            misreadings);
    Expression.Parameter parameter =
        (Expression.Parameter)
            condition
                .flatten()
                .filter(Expression.Parameter.class::isInstance)
                .findFirst()
                .orElseThrow();
    if (!variables.computeIfAbsent(parameter.name(), name -> parameter).equals(parameter)
        || variables.size() > MAX_VARIABLES) {
      throw Faults.at(
          "where",
          Syntax.fault(
              variable.column(),
              "a view can have up to " + MAX_VARIABLES + " variables, each of one type"));
    }
    return condition;
  }

  private static Syntax.Variable variableOf(Syntax.Comparison binding) {
    return (Syntax.Variable) binding.right();
  }

  /** Returns the conjunct with its variable on the right, or null if it binds none. */
  private static Syntax.@Nullable Comparison asBinding(Syntax conjunct) {
    if (!(conjunct instanceof Syntax.Comparison comparison)
        || comparison.operator() != Syntax.Operator.EQUAL
        || comparison.folding() != Folding.NONE
        || comparison.quantifier() == Syntax.Quantifier.ALL
        || comparison.quantifier() == Syntax.Quantifier.NONE) {
      return null;
    }
    if (comparison.left() instanceof Syntax.Variable
        && comparison.right() instanceof Syntax.KeyPath) {
      return new Syntax.Comparison(
          comparison.quantifier(),
          comparison.operator(),
          Folding.NONE,
          /* left= */ comparison.right(),
          /* right= */ comparison.left(),
          comparison.column());
    }
    return comparison.left() instanceof Syntax.KeyPath
            && comparison.right() instanceof Syntax.Variable
        ? comparison
        : null;
  }

  private static Object refuse(Syntax.Variable variable) {
    String name = "$" + variable.name();
    throw Syntax.fault(
        variable.column(),
        "in a view, "
            + name
            + " must appear as a top-level \"keyPath == "
            + name
            + "\" or \"ANY keyPath == "
            + name
            + "\", or in an OR of only such tests on it, so that each change finds its instances."
            + (variable.name().equalsIgnoreCase("now")
                ? " For the present time, write now()"
                : " The key path can be a derived property, and AND can join such tests"));
  }

  private static Object refuseInChildren(Syntax.Variable variable) {
    throw Syntax.fault(
        variable.column(),
        "$"
            + variable.name()
            + " cannot stand here, since a row is the same in every instance of a view."
            + " Make the rows objects that belong to one instance, such as memberships");
  }
}
