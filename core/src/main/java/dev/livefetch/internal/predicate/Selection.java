package dev.livefetch.internal.predicate;

import dev.livefetch.internal.model.Entity;
import java.util.List;

/**
 * Which objects of a store, and in what order. The id, ascending, always ends the sort.
 *
 * @param limit 0 for none
 */
public record Selection(
    Entity entity,
    boolean subentities,
    Condition where,
    List<SortKey> sort,
    long offset,
    long limit) {
  /** Nil is first when ascending, and last when descending. */
  public record SortKey(Expression value, boolean descending) {}

  public boolean covers(Entity other) {
    return subentities ? other.isA(entity) : other == entity;
  }

  public List<Expression> sortValues() {
    return sort.stream().map(SortKey::value).toList();
  }

  /** The index after the window's last row. */
  public long end() {
    return limit == 0 || offset + limit < 0 ? Long.MAX_VALUE : offset + limit;
  }

  public Selection withWhere(Condition other) {
    return new Selection(entity, subentities, other, sort, offset, limit);
  }

  public Selection withSort(List<SortKey> other) {
    return new Selection(entity, subentities, where, other, offset, limit);
  }

  public Selection withWindow(long otherOffset, long otherLimit) {
    return new Selection(entity, subentities, where, sort, otherOffset, otherLimit);
  }
}
