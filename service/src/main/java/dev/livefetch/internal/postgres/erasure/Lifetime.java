package dev.livefetch.internal.postgres.erasure;

import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import java.util.List;

/**
 * The seqs through which an id stood for an object that is now erased.
 *
 * @param first that of its insert, or 0 to take in every earlier object with the id
 */
record Lifetime(int subject, String id, long first, long last) {
  /** As the table {@code u}, with the columns in the order above. */
  static Unnest rowsOf(List<Lifetime> lifetimes) {
    Unnest rows =
        new Unnest(
            List.of(ValueType.INTEGER, ValueType.STRING, ValueType.INTEGER, ValueType.INTEGER));
    lifetimes.forEach(each -> rows.add(each.subject(), each.id(), each.first(), each.last()));
    return rows;
  }
}
