package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Bounds;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Decimals;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.predicate.TimeTest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.view.View;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The index that loads a view's instances: its variables' columns, then, for a limited view, its
 * sort. Long strings are indexed by their start alone, so a view never makes PostgreSQL refuse a
 * row.
 */
public record ViewIndex(Entity entity, List<Expression> equal, List<Selection.SortKey> sort) {
  private static final int PREFIX_LENGTH = 64;
  private static final int MAX_COLUMNS = 6;

  /** PostgreSQL keeps the definition of an index in one row. */
  private static final int MAX_TERMS = 12;

  /**
   * The view's index if it only sorts, so that without it a read is still right, and costs one pass
   * over the store's rows.
   */
  public static Optional<ViewIndex> sortingOnly(View view) {
    return view.grouped() || !view.bindings().isEmpty()
        ? Optional.empty()
        : Optional.of(of(view.selection(), List.of()));
  }

  /** Every index that the view needs. */
  public static List<ViewIndex> all(View view) {
    List<ViewIndex> all = new ArrayList<>();
    if (!view.grouped()) {
      view.alternatives().forEach(tests -> all.add(of(view.selection(), tests)));
    }
    for (TimeTest test : view.timeTests()) {
      Optional.ofNullable(test.key()).map(key -> ofTime(test.entity(), key)).ifPresent(all::add);
    }
    for (Term term : view.terms().stream().flatMap(Term::flatten).toList()) {
      if (term instanceof Expression.Aggregate children) {
        Optional.ofNullable(ofChildren(children)).ifPresent(all::add);
      }
    }
    return all;
  }

  /** The index that finds the objects that fall due, or null if the key spans several objects. */
  private static @Nullable ViewIndex ofTime(Entity entity, Expression key) {
    if (key instanceof Expression.Path path && path.property() != null) {
      return new ViewIndex(
          path.property().owner(),
          List.of(),
          List.of(TimeTest.order(Expression.Path.of(path.property()))));
    }
    return isIndexable(key) && !key.outerScopes().isEmpty()
        ? new ViewIndex(entity, List.of(), List.of(TimeTest.order(key)))
        : null;
  }

  /** The keys of a sort of children that their index holds. */
  static List<Selection.SortKey> sortOf(Expression.Aggregate children) {
    ViewIndex index = ofChildren(children);
    return index == null ? List.of() : index.sort();
  }

  /** The index that finds the first members of one owner, if an aggregate asks for those. */
  private static @Nullable ViewIndex ofChildren(Expression.Aggregate children) {
    Selection first = children.deciding("");
    return first == null ? null : of(first, first.where().conjuncts().subList(0, 1));
  }

  /** Takes one of {@link View#alternatives()}. */
  public static ViewIndex of(Selection selection, List<Condition> bindings) {
    List<Expression> equal =
        bindings.stream()
            .flatMap(
                binding ->
                    binding instanceof Condition.Compare compare
                        ? Stream.of(compare.left())
                        : Stream.empty())
            .filter(value -> isIndexable(value) && !isLong(value))
            .distinct()
            .limit(MAX_COLUMNS)
            .toList();
    List<Selection.SortKey> sort = new ArrayList<>();
    for (Selection.SortKey key :
        selection.limit() > 0 ? selection.sort() : List.<Selection.SortKey>of()) {
      boolean ended = !sort.isEmpty() && isCut(sort.get(sort.size() - 1).value());
      if (ended
          || equal.size() + sort.size() == MAX_COLUMNS
          || !isIndexable(key.value())
          || (!sort.isEmpty() && isLong(key.value()))) {
        break;
      }
      sort.add(key);
    }
    return new ViewIndex(selection.entity(), equal, sort);
  }

  /** What the index holds for a value. */
  public static Sql indexed(Expression value, Sql sql) {
    if (!isCut(value)) {
      return sql;
    }
    return value.type() == ValueType.STRING
        ? Sql.of("left({0}, {1})", sql, Sql.number(PREFIX_LENGTH))
        : Sql.of("substr({0}, 1, {1})", sql, Sql.number(PREFIX_LENGTH));
  }

  /** The columns after the store, or none if the primary key serves as well. */
  public List<Sql> columns(Layout layout) {
    Function<Expression, Sql> column =
        value -> Sql.of("({0})", indexed(value, PredicateToSql.forIndex(layout, entity, value)));
    return Stream.concat(
            equal.stream().map(column),
            sort.stream().map(key -> layout.ordered(column.apply(key.value()), key)))
        .toList();
  }

  /** Whether the value is a short expression of the object's own columns. */
  private static boolean isIndexable(Expression value) {
    return (value.type() != ValueType.BINARY || value instanceof Expression.Collated)
        && PredicateToSql.translates(value)
        && Decimals.products(value) <= 1
        && value.flatten().count() <= MAX_TERMS
        && value.flatten().allMatch(ViewIndex::isOwn);
  }

  private static boolean isOwn(Term term) {
    if (!(term instanceof Expression value)) {
      return !(term instanceof Condition.OneOf || term instanceof Condition.Text);
    }
    return switch (value.kind()) {
      case PATH -> ((Expression.Path) value).hops().isEmpty();
      case CONSTANT -> Values.weight(((Expression.Constant) value).value()) <= 2 * PREFIX_LENGTH;
      case PERIOD -> ((Expression.Period) value).zone().equals(ZoneOffset.UTC);
      case COLLATED ->
          ((Expression.Collated) value).collation().toString().length() <= 8 * PREFIX_LENGTH;
      case ARITHMETIC, AS_DECIMAL, FOLDED, CALL, CHOICE, SHIFT -> true;
      case PARAMETER, AGGREGATE, CHILD, GROUP_TOTAL, NOW -> false;
    };
  }

  /** An index entry has room for only one computed decimal. */
  private static boolean isLong(Expression value) {
    return value.type() == ValueType.DECIMAL && !(value instanceof Expression.Path);
  }

  public static boolean isCut(Expression value) {
    if (!(value instanceof Expression.Path path)) {
      return value.type() == ValueType.STRING || value.type() == ValueType.BINARY;
    }
    if (!(path.property() instanceof Attribute attribute) || attribute.type() != ValueType.STRING) {
      return false;
    }
    Bounds bounds = attribute.bounds();
    boolean fewChoices =
        !bounds.oneOf().isEmpty()
            && bounds.oneOf().stream()
                .allMatch(choice -> choice.toString().length() <= PREFIX_LENGTH);
    return !fewChoices && (bounds.maxLength() == null || bounds.maxLength() > PREFIX_LENGTH);
  }
}
