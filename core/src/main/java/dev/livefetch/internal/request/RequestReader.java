package dev.livefetch.internal.request;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.FetchPlan.Shape;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks a fetch request and makes its plan. */
public final class RequestReader {
  private static final int DEFAULT_BATCH = 1000;
  private static final int MAX_STORES = 1000;
  private static final List<String> FIELDS =
      List.of(
          "entity",
          "request",
          "where",
          "variables",
          "sort",
          "sectionBy",
          "limit",
          "offset",
          "includeSubentities",
          "result",
          "properties",
          "distinct",
          "groupBy",
          "totals",
          "prefetch",
          "batchSize",
          "after",
          "store",
          "stores",
          "minSeq",
          "asOf");

  private final FaultList faults = new FaultList();
  private final Fields fields;
  private final Clauses clauses;
  private final Limits limits;

  private RequestReader(Model model, @Nullable Object request, Limits limits) {
    Fields given = fields(request);
    faults.check(() -> given.only(FIELDS));
    this.fields = fields(faults.require(() -> withStored(model, given)));
    Clauses.checkWindow(fields, faults);
    this.clauses = faults.require(() -> Clauses.of(Names.current(model), fields, limits));
    this.limits = limits;
  }

  /** A refusal lists every fault. */
  public static FetchPlan read(Model model, @Nullable Object request, Limits limits) {
    RequestReader reader = new RequestReader(model, request, limits);
    return reader.plan(Variables.of(reader.faults.require(() -> reader.fields.map("variables"))));
  }

  /** Checks a stored request, whose variables may come later. Returns their names. */
  public static Set<String> check(Model model, Declaration stored, Limits limits) {
    if (stored.fields().containsKey("request")) {
      throw Code.INVALID_REQUEST.at("request", "a stored request cannot name another");
    }
    RequestReader reader = new RequestReader(model, stored.fields(), limits);
    Set<String> names = new TreeSet<>();
    reader.plan(
        variable -> {
          names.add(variable.name());
          return reader.fields.map("variables").getOrDefault(variable.name(), Variables.UNBOUND);
        });
    return names;
  }

  private static Fields fields(@Nullable Object request) {
    return new Fields(request, "a fetch request", Code.INVALID_REQUEST);
  }

  private static Map<String, @Nullable Object> withStored(Model model, Fields given) {
    String name = given.optionalString("request");
    if (name == null) {
      return given.all();
    }
    Declaration stored = model.requests().get(name);
    if (stored == null) {
      throw Code.INVALID_REQUEST.at(
          "request",
          "the model has no request "
              + quote(name)
              + "."
              + Suggestion.among(model.requests().keySet(), name));
    }
    for (String fixed : List.of("entity", "where")) {
      if (given.has(fixed) && !given.required(fixed).equals(stored.fields().get(fixed))) {
        throw Code.INVALID_REQUEST.at(
            fixed,
            quote(fixed)
                + " comes from the stored request "
                + quote(name)
                + " and cannot be replaced");
      }
    }
    Map<String, @Nullable Object> variables =
        new HashMap<>(fields(stored.fields()).map("variables"));
    variables.putAll(given.map("variables"));
    Map<String, @Nullable Object> merged = new LinkedHashMap<>(stored.fields());
    given.all().keySet().stream()
        .filter(given::has)
        .forEach(field -> merged.put(field, given.get(field)));
    merged.put("variables", variables);
    return merged;
  }

  private FetchPlan plan(Variables variables) {
    // Dictionaries allow the most, so a wrong "result" causes no further fault.
    Shape shape = faults.attempt(this::shape, Shape.DICTIONARIES);
    boolean dictionaries = shape == Shape.DICTIONARIES;
    for (String field : List.of("groupBy", "distinct")) {
      if (!dictionaries && fields.has(field) && !Boolean.FALSE.equals(fields.get(field))) {
        faults.add(
            Code.INVALID_REQUEST.at(field, quote(field) + " needs \"result\": \"dictionaries\""));
      }
    }
    WorkBudget work = new WorkBudget(limits);
    Condition where =
        faults.attempt(
            () -> clauses.condition("where", clauses.syntax("where"), variables, work),
            Condition.always());
    List<Projection> properties =
        faults.attempt(
            () -> new PropertiesReader(clauses, variables, work).read(dictionaries), List.of());
    if (dictionaries) {
      properties = dictionaryProperties(properties);
    }
    List<Selection.SortKey> sort = Sectioning.read(clauses, dictionaries, faults).sort();
    List<List<Relationship>> prefetch = faults.attempt(clauses::prefetch, List.of());
    List<Projection> totals = grouping().totals();
    int batchSize = faults.attempt(this::batchSize, 0);
    List<String> stores = faults.attempt(this::stores, List.of());
    faults.check(() -> fields.optionalString("after"));
    faults.check(() -> fields.count("minSeq", 0));
    faults.check(this::asOf);
    faults.throwIfAny();

    List<Expression> groups = dictionaries ? groups(properties, sort) : null;
    if (!prefetch.isEmpty() && groups != null) {
      throw Code.INVALID_REQUEST.at(
          "prefetch", "\"prefetch\" needs rows that are objects, not groups");
    }
    return new FetchPlan(
        clauses.selection(where, sort),
        shape,
        properties,
        groups,
        totals,
        prefetch,
        batchSize,
        fields.optionalString("after"),
        stores,
        fields.has("stores"),
        fields.count("minSeq", 0),
        asOf());
  }

  private GroupsReader grouping() {
    return new GroupsReader(clauses, faults);
  }

  private int batchSize() {
    long size = fields.count("batchSize", 0);
    if (size > limits.get(Limit.PAGE_ROWS)) {
      throw Faults.at("batchSize", limits.exceeded(Limit.PAGE_ROWS, "\"batchSize\""));
    }
    return size == 0 ? Math.min(DEFAULT_BATCH, limits.get(Limit.PAGE_ROWS)) : (int) size;
  }

  private @Nullable AsOf asOf() {
    return fields.has("asOf") ? AsOf.read(fields.required("asOf")) : null;
  }

  private Shape shape() {
    boolean grouped = fields.has("groupBy") || fields.flag("distinct", false);
    String result =
        requireNonNullElse(fields.optionalString("result"), grouped ? "dictionaries" : "objects");
    List<String> names = Arrays.stream(Shape.values()).map(Shape::text).toList();
    if (!names.contains(result)) {
      throw Code.INVALID_REQUEST.at(
          "result", "there is no result " + quote(result) + "." + Suggestion.among(names, result));
    }
    return Shape.values()[names.indexOf(result)];
  }

  /**
   * The keys of {@code groupBy} are always returned. With nothing named, every stored property is.
   */
  private List<Projection> dictionaryProperties(List<Projection> properties) {
    List<Projection> named = grouping().withKeys(properties);
    return named.isEmpty()
        ? clauses.entity().stored().stream()
            .map(property -> new Projection(property.name(), Expression.Path.of(property)))
            .toList()
        : named;
  }

  private @Nullable List<Expression> groups(
      List<Projection> properties, List<Selection.SortKey> sort) {
    boolean totals =
        Stream.concat(
                Projection.values(properties).stream(), sort.stream().map(Selection.SortKey::value))
            .flatMap(Term::flatten)
            .anyMatch(Expression.GroupTotal.class::isInstance);
    boolean byKeys = totals || !fields.strings("groupBy").isEmpty();
    if (!byKeys && !fields.flag("distinct", false)) {
      return null;
    }
    List<Expression> groups =
        byKeys
            ? grouping().keys("groupBy", fields.strings("groupBy"), properties, sort)
            : grouping()
                .keys(
                    "distinct",
                    properties.stream().map(Projection::name).toList(),
                    properties,
                    sort);
    faults.throwIfAny();
    return groups;
  }

  private List<String> stores() {
    if (!fields.has("stores")) {
      return List.of(Faults.at("store", () -> Ids.store(fields.get("store"), limits)));
    }
    List<String> stores = fields.strings("stores");
    if (fields.has("store") || stores.isEmpty() || stores.size() > MAX_STORES) {
      throw Code.INVALID_REQUEST.at(
          "stores",
          "\"stores\" must name from 1 to "
              + MAX_STORES
              + " stores, and takes the place of \"store\"");
    }
    return Faults.at(
        "stores", () -> stores.stream().map(store -> Ids.store(store, limits)).distinct().toList());
  }
}
