package dev.livefetch.internal.request;

import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import java.util.ArrayList;
import java.util.List;

/**
 * A sort with the key of {@code sectionBy} put first.
 *
 * @param keyCount how many leading sort keys decide the section; the last of them is its name
 */
public record Sectioning(List<Selection.SortKey> sort, int keyCount) {
  /** Reads {@code sort} and {@code sectionBy}. The result is of no use if a fault was added. */
  public static Sectioning read(Clauses clauses, boolean grouped, FaultList faults) {
    List<Selection.SortKey> given = faults.attempt(() -> clauses.sort(grouped), List.of());
    return faults.attempt(() -> of(clauses, given), new Sectioning(given, 0));
  }

  private static Sectioning of(Clauses clauses, List<Selection.SortKey> given) {
    String text = clauses.fields().optionalString("sectionBy");
    if (text == null) {
      return new Sectioning(given, 0);
    }
    Expression name = clauses.comparable("sectionBy", text, false);
    List<Selection.SortKey> sort = new ArrayList<>(given);
    if (given.isEmpty() || !given.get(0).plainValue().equals(name)) {
      sort.add(0, new Selection.SortKey(Expression.Collated.of(name), false));
    }
    if (sort.get(0).value().equals(name)) {
      return new Sectioning(sort, 1);
    }
    // Names that sort alike are still different sections, so the exact name breaks the tie.
    sort.add(1, sort.get(0).withValue(name));
    return new Sectioning(sort, 2);
  }
}
