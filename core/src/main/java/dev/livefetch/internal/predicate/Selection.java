package dev.livefetch.internal.predicate;

import dev.livefetch.internal.model.Entity;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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
  /** One key of a sort. */
  public record SortKey(Expression value, boolean descending, boolean nilFirst) {
    /** Nil is first when ascending, and last when descending. */
    public SortKey(Expression value, boolean descending) {
      this(value, descending, /* nilFirst= */ !descending);
    }

    /** The value that the key orders, before any folding or {@code sortAs}. */
    public Expression plainValue() {
      return value instanceof Expression.Folded || value instanceof Expression.Collated
          ? (Expression) value.parts().get(0)
          : value;
    }

    /** Its value, given that of {@link #plainValue()}. */
    public @Nullable Object valueFor(@Nullable Object plain) {
      if (plain instanceof String text && value instanceof Expression.Folded folded) {
        return folded.folding().fold(text);
      }
      return plain instanceof String text && value instanceof Expression.Collated collated
          ? collated.collation().key(text)
          : plain;
    }

    public SortKey withValue(Expression other) {
      return new SortKey(other, descending, nilFirst);
    }

    /** Cursors hold a hash of this, so it must not change. */
    @Override
    public String toString() {
      return "SortKey[value="
          + value
          + ", descending="
          + descending
          + (nilFirst == descending ? ", nil opposite]" : "]");
    }
  }

  /** The sort of groups with those keys, which end it. */
  public List<SortKey> sortEndingWith(List<Expression> keys) {
    return Stream.concat(
            sort.stream(),
            keys.stream()
                .flatMap(key -> Stream.of(Expression.Collated.of(key), key).distinct())
                .map(value -> new SortKey(value, /* descending= */ false)))
        .toList();
  }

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
