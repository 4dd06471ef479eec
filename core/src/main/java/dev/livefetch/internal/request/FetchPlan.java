package dev.livefetch.internal.request;

import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A checked fetch request.
 *
 * @param groups what rows are grouped by, for {@code groupBy}, {@code distinct} or bare totals;
 *     null if each row is one object
 * @param namesStores whether each row says which store it is from
 * @param asOf null for now
 */
public record FetchPlan(
    Selection selection,
    Shape shape,
    List<Projection> properties,
    @Nullable List<Expression> groups,
    List<Projection> totals,
    List<List<Relationship>> prefetch,
    int batchSize,
    @Nullable String after,
    List<String> stores,
    boolean namesStores,
    long minSeq,
    @Nullable AsOf asOf) {
  public enum Shape {
    OBJECTS,
    IDS,
    COUNT,
    DICTIONARIES;

    /** The value of {@code result}, and the key of the reply. */
    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }
}
