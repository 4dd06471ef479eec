package dev.livefetch.internal.request;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.KeyPaths;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.wire.Fields;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads {@code properties}: key paths, and to-manys that are mapped to the children to show.
 *
 * @param variables for the predicates of children
 */
public record PropertiesReader(Clauses clauses, Variables variables, WorkMeter meter) {
  private static final String FIELD = "properties";
  private static final int MAX_DEPTH = 3;
  private static final List<String> CHILD_FIELDS = List.of("where", "sort", "limit", FIELD);

  /** With {@code grouped}, a key path may be a total such as {@code @count}. */
  public List<Projection> read(boolean grouped) {
    return read(grouped, 0);
  }

  private List<Projection> read(boolean grouped, int depth) {
    Fields fields = clauses.fields();
    List<?> items = fields.get(FIELD) instanceof String one ? List.of(one) : fields.list(FIELD);
    Clauses.checkCount(FIELD, items.size(), Clauses.MAX_PROPERTIES);
    List<Projection> all =
        FaultList.map(new LinkedHashSet<>(items), item -> item(item, grouped, depth));
    Set<String> names = new HashSet<>();
    for (Projection projection : all) {
      if (!names.add(projection.name())) {
        throw Code.INVALID_REQUEST.at(
            FIELD, quote(FIELD) + " names " + quote(projection.name()) + " twice");
      }
    }
    return all;
  }

  private Projection item(@Nullable Object item, boolean grouped, int depth) {
    if (item instanceof String text) {
      return new Projection(text, clauses.keyPath(FIELD, text, grouped));
    } else if (!(item instanceof Map<?, ?> named) || named.size() != 1) {
      throw Code.INVALID_REQUEST.at(
          FIELD,
          quote(FIELD)
              + " must hold only strings, or one to-many with its children as in {lines: {limit: 5}}, got "
              + quote(item));
    }
    Map.Entry<String, @Nullable Object> entry =
        Fields.asMap(item, FIELD).entrySet().iterator().next();
    return new Projection(entry.getKey(), children(entry.getKey(), entry.getValue(), depth));
  }

  private Expression children(String name, @Nullable Object options, int depth) {
    Expression.Aggregate members =
        Clauses.resolve(
            FIELD, name, () -> KeyPaths.toMany(clauses.entity(), clauses.names(), name));
    try {
      if (depth == MAX_DEPTH) {
        throw Code.INVALID_REQUEST.because("children can be nested up to " + MAX_DEPTH + " deep");
      }
      if (options instanceof List) {
        throw Code.INVALID_REQUEST.because(
            "a list cannot stand here. Write {" + name + ": {properties: [...]}}");
      }
      Fields fields =
          new Fields(
              options == null ? Map.of() : options, "a list of children", Code.INVALID_REQUEST);
      Clauses inner =
          new Clauses(
              members.many().target(),
              clauses.names(),
              fields.only(CHILD_FIELDS),
              clauses.limits());
      return new Expression.Aggregate(
          Expression.Reduction.LIST,
          members.owner(),
          members.many(),
          /* scope= */ 0,
          inner.condition("where", inner.syntax("where"), variables, meter),
          new Expression.Child(
              inner.sort(/* grouped= */ false),
              fields.count("limit", 0),
              new PropertiesReader(inner, variables, meter).read(/* grouped= */ false, depth + 1)));
    } catch (RejectedException e) {
      throw FaultList.rewrite(
          e,
          fault ->
              new Rejection(
                  fault.code(),
                  "in the children "
                      + quote(name)
                      + ": "
                      + ("where".equals(fault.path()) ? "\"where\", " : "")
                      + fault.message(),
                  /* op= */ null,
                  FIELD,
                  fault.column()));
    }
  }
}
