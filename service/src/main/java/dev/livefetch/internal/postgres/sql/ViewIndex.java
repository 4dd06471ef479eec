package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Bounds;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.View;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The index that loads a view's instances: its variables' columns, then, for a limited view, its
 * sort. Long strings are indexed by their start alone, so a view never makes PostgreSQL refuse a
 * row.
 */
public record ViewIndex(Entity entity, List<Expression> equal, List<Selection.SortKey> sort) {
  private static final int PREFIX_LENGTH = 64;
  private static final int MAX_COLUMNS = 6;

  public static ViewIndex of(View view) {
    List<Expression> equal =
        view.bindings().stream()
            .flatMap(
                binding ->
                    binding.condition() instanceof Condition.Compare compare
                        ? Stream.of(compare.left())
                        : Stream.empty())
            .filter(ViewIndex::isIndexable)
            .distinct()
            .limit(MAX_COLUMNS)
            .toList();
    List<Selection.SortKey> sort = new ArrayList<>();
    for (Selection.SortKey key :
        view.selection().limit() > 0 ? view.selection().sort() : List.<Selection.SortKey>of()) {
      boolean ended = !sort.isEmpty() && isCut(sort.get(sort.size() - 1).value());
      if (ended || equal.size() + sort.size() == MAX_COLUMNS || !isIndexable(key.value())) {
        break;
      }
      sort.add(key);
    }
    return new ViewIndex(view.selection().entity(), equal, sort);
  }

  /** What the index holds for a value. */
  public static Sql indexed(Expression value, Sql sql) {
    return isCut(value) ? Sql.of("left({0}, {1})", sql, Sql.number(PREFIX_LENGTH)) : sql;
  }

  /** The columns after the store, or none if the primary key serves as well. */
  public List<Sql> columns(Layout layout) {
    Function<Expression, Sql> column =
        value -> Sql.of("({0})", indexed(value, unqualified(value, layout)));
    return Stream.concat(
            equal.stream().map(column),
            sort.stream().map(key -> layout.ordered(column.apply(key.value()), key)))
        .toList();
  }

  /** Takes a value that {@link #isIndexable}. */
  private static Sql unqualified(Expression value, Layout layout) {
    return value instanceof Expression.Folded folded
        ? FoldFunctions.call(folded.folding(), unqualified(folded.text(), layout))
        : layout.column((Expression.Path) value);
  }

  private static boolean isIndexable(Expression value) {
    Expression plain = value instanceof Expression.Folded folded ? folded.text() : value;
    return plain instanceof Expression.Path path
        && path.hops().isEmpty()
        && path.type() != ValueType.BINARY;
  }

  public static boolean isCut(Expression value) {
    if (!(value instanceof Expression.Path path)) {
      return value instanceof Expression.Folded;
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
