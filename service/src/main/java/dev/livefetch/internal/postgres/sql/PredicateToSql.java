package dev.livefetch.internal.postgres.sql;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Decimals;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Wildcards;
import dev.livefetch.internal.value.ValueType;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The meaning of predicates and key paths in SQL, for one statement. A condition may give NULL for
 * false, so negation is always {@code IS NOT TRUE}.
 */
public final class PredicateToSql {
  /** An object in reach, and the to-ones that have been joined to it. */
  private final class Scope {
    final String alias = "t" + aliases++;
    final Map<List<Relationship>, String> joined = new HashMap<>();
    final StringBuilder joins = new StringBuilder();

    String follow(List<Relationship> hops) {
      String known = hops.isEmpty() ? alias : joined.get(hops);
      if (known != null) {
        return known;
      }
      Relationship last = hops.get(hops.size() - 1);
      String from = follow(hops.subList(0, hops.size() - 1));
      String to = "t" + aliases++;
      joins.append(
          " LEFT JOIN %s AS %s ON %2$s.store = %s.store AND %2$s.id = %3$s.%s"
              .formatted(layout.table(last.target()).name(), to, from, column(last)));
      joined.put(hops, to);
      return to;
    }
  }

  private final Layout layout;
  private final Entity entity;
  private final Parameters parameters = new Parameters();
  private final Function<Expression.Parameter, String> variables;
  private final Map<Integer, Scope> scopes = new HashMap<>();
  private int aliases;

  /** The object under test is {@code t0}. */
  public PredicateToSql(
      Layout layout, Entity entity, Function<Expression.Parameter, String> variables) {
    this.layout = layout;
    this.entity = entity;
    this.variables = variables;
    scopes.put(0, new Scope());
  }

  public PredicateToSql(Layout layout, Entity entity) {
    this(
        layout,
        entity,
        parameter -> {
          throw new IllegalArgumentException(parameter + " has no value");
        });
  }

  /** Whether SQL gives exactly Java's answer. PostgreSQL's regular expressions are not RE2. */
  public static boolean translates(Condition condition) {
    return condition
        .flatten()
        .noneMatch(
            term ->
                term instanceof Condition.Matches
                    || (term instanceof Condition.Text text
                        && text.search() == Condition.Search.WILDCARDS
                        && !(text.pattern() instanceof Expression.Constant)));
  }

  public Parameters parameters() {
    return parameters;
  }

  /** The table and its joins. Call it after everything else, which may add joins. */
  public String from() {
    return layout.table(entity).name() + " AS t0" + scope(0).joins;
  }

  /** Keeps the rows of the entity, with or without its descendants. */
  public String entityFilter(boolean subentities) {
    List<Entity> wanted = subentities ? entity.family() : List.of(entity);
    return wanted.size() == entity.root().family().size()
        ? "TRUE"
        : "t0.entity = ANY ("
            + parameters.values(wanted.stream().map(Entity::name).toList(), ValueType.STRING)
            + ")";
  }

  public String condition(Condition condition) {
    if (condition instanceof Condition.All all) {
      return all.parts().isEmpty()
          ? "TRUE"
          : all.parts().stream().map(this::condition).collect(joining(" AND ", "(", ")"));
    } else if (condition instanceof Condition.Any any) {
      return any.parts().isEmpty()
          ? "FALSE"
          : any.parts().stream().map(this::condition).collect(joining(" OR ", "(", ")"));
    } else if (condition instanceof Condition.Not not) {
      String part = condition(not.part());
      // Plain NOT lets the planner use an anti-join or an index, and is safe where NULL cannot
      // arise.
      return not.part() instanceof Condition.Exists
              || part.endsWith(" IS NULL)") && not.part() instanceof Condition.Compare
          ? "(NOT " + part + ")"
          : "(" + part + " IS NOT TRUE)";
    } else if (condition instanceof Condition.Compare compare) {
      return "(" + compare(compare) + ")";
    } else if (condition instanceof Condition.OneOf oneOf) {
      return "("
          + expression(oneOf.value())
          + " = ANY ("
          + parameters.values(oneOf.values(), oneOf.value().type())
          + "))";
    } else if (condition instanceof Condition.Text text) {
      return "(" + search(text) + ")";
    }
    return "EXISTS " + members(((Condition.Exists) condition).count(), () -> "1");
  }

  public String expression(Expression expression) {
    if (expression instanceof Expression.Path path) {
      return scope(path.scope()).follow(path.hops())
          + "."
          + (path.property() != null
              ? column(path.property())
              : requireNonNull(path.builtin()).name().toLowerCase(Locale.ROOT));
    } else if (expression instanceof Expression.Constant constant) {
      return parameters.value(constant.value(), constant.type());
    } else if (expression instanceof Expression.Parameter parameter) {
      return variables.apply(parameter);
    } else if (expression instanceof Aggregate aggregate) {
      String value =
          members(
              aggregate,
              () ->
                  reduce(
                      aggregate.reduction(),
                      aggregate.element().type(),
                      expression(aggregate.element())));
      return layout.canBeNil(aggregate.owner())
          ? "CASE WHEN " + expression(aggregate.owner()) + " IS NOT NULL THEN " + value + " END"
          : value;

    } else if (expression instanceof Expression.Arithmetic arithmetic) {
      String left = expression(arithmetic.left());
      String right = expression(arithmetic.right());
      return switch (arithmetic.operator()) {
        case ADD -> "(" + left + " + " + right + ")";
        case SUBTRACT -> "(" + left + " - " + right + ")";
        case MULTIPLY -> "(" + left + " * " + right + ")";
        case DIVIDE -> quotient(left, right);
      };
    } else if (expression instanceof Expression.AsDecimal decimal) {
      return "CAST(" + expression(decimal.number()) + " AS numeric)";
    }
    Expression.Folded folded = (Expression.Folded) expression;
    return FoldFunctions.name(folded.folding()) + "(" + expression(folded.text()) + ")";
  }

  private String compare(Condition.Compare compare) {
    boolean equal = compare.relation() == Condition.Relation.EQUAL;
    if (equal && (isNil(compare.left()) || isNil(compare.right()))) {
      return expression(isNil(compare.left()) ? compare.right() : compare.left()) + " IS NULL";
    }
    boolean bothOpen =
        Stream.of(compare.left(), compare.right())
            .allMatch(
                side ->
                    layout.canBeNil(side)
                        && !(side instanceof Expression.Constant
                            || side instanceof Expression.Parameter));
    return expression(compare.left())
        + (equal && bothOpen ? " IS NOT DISTINCT FROM " : " " + sign(compare.relation()) + " ")
        + expression(compare.right());
  }

  private String search(Condition.Text search) {
    String text = expression(search.text());
    if (search.pattern() instanceof Expression.Constant constant
        && constant.value() instanceof String pattern
        && search.search() != Condition.Search.PART) {
      String literal = pattern.replaceAll("[\\\\%_]", "\\\\$0");
      String like =
          search.search() == Condition.Search.WILDCARDS
              ? Wildcards.respell(
                  pattern, "%", "_", point -> point.replaceAll("[\\\\%_]", "\\\\$0"))
              : search.search() == Condition.Search.PREFIX ? literal + "%" : "%" + literal;
      return text + " LIKE " + parameters.value(like, ValueType.STRING);
    }
    return switch (search.search()) {
      case PREFIX -> "starts_with(" + text + ", " + expression(search.pattern()) + ")";
      case SUFFIX ->
          "starts_with(reverse(" + text + "), reverse(" + expression(search.pattern()) + "))";
      case PART -> "strpos(" + text + ", " + expression(search.pattern()) + ") > 0";
      case WILDCARDS -> text + " LIKE NULL";
    };
  }

  private String members(Aggregate aggregate, Supplier<String> selected) {
    String owner = expression(aggregate.owner());
    String store = scope(aggregate.owner().scope()).alias + ".store";
    Relationship many = aggregate.many();
    Scope member = new Scope();
    scopes.put(aggregate.scope(), member);
    String value = selected.get();
    String filter = condition(aggregate.filter());
    String from = layout.table(many.target()).name() + " AS " + member.alias;
    String tie = "%s.store = %s AND %1$s.%s = %s";
    if (many.manyToMany()) {
      Layout.Links links = layout.links(many);
      String link = "t" + aliases++;
      from +=
          " JOIN %s AS %s ON %2$s.store = %s.store AND %2$s.%s = %3$s.id"
              .formatted(links.table(), link, member.alias, links.other());
      tie = tie.formatted(link, store, links.own(), owner);
    } else {
      tie = tie.formatted(member.alias, store, column(many.inverse()), owner);
    }
    return "(SELECT "
        + value
        + " FROM "
        + from
        + member.joins
        + " WHERE "
        + tie
        + " AND "
        + filter
        + ")";
  }

  static String reduce(Expression.Reduction reduction, ValueType type, String value) {
    boolean lowest = reduction == Expression.Reduction.MIN;
    return switch (reduction) {
      case COUNT -> "count(*)";
      case SUM -> "coalesce(sum(CAST(" + value + " AS numeric)), 0)";
      case AVG -> quotient("sum(CAST(" + value + " AS numeric))", "count(" + value + ")");
      case MIN, MAX ->
          switch (type) {
            case BOOLEAN, UUID, BINARY ->
                "(array_agg(%s ORDER BY %1$s %s NULLS LAST))[1]"
                    .formatted(value, lowest ? "ASC" : "DESC");
            default -> (lowest ? "min(" : "max(") + value + ")";
          };
    };
  }

  /**
   * PostgreSQL's own division picks its scale from its operands. This cuts one digit later, then
   * rounds.
   */
  private static String quotient(String dividend, String divisor) {
    return "round(div(%s * 1e%d, nullif(%s, 0)) * 1e-%2$d, %d)"
        .formatted(dividend, Decimals.QUOTIENT_SCALE + 1, divisor, Decimals.QUOTIENT_SCALE);
  }

  private static boolean isNil(Expression expression) {
    return expression instanceof Expression.Constant constant && constant.value() == null;
  }

  private String column(Property property) {
    return layout.table(property.owner()).column(property);
  }

  private Scope scope(int number) {
    return requireNonNull(scopes.get(number));
  }

  private static String sign(Condition.Relation relation) {
    return switch (relation) {
      case EQUAL -> "=";
      case LESS -> "<";
      case AT_MOST -> "<=";
      case GREATER -> ">";
      case AT_LEAST -> ">=";
    };
  }
}
