package dev.livefetch.internal.view;

import dev.livefetch.internal.json.JsonOutput;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/**
 * What messages say of a section, besides its rows. A value may be encoded already.
 *
 * @param totals null for a view that has none
 */
public record SectionHeading(
    @Nullable Object name, @Nullable Object indexTitle, JsonOutput.@Nullable Encoded totals) {
  public static SectionHeading of(@Nullable Object name, JsonOutput.@Nullable Encoded totals) {
    return new SectionHeading(name, name == null ? null : indexTitleOf(name), totals);
  }

  public SectionHeading withoutTotals() {
    return new SectionHeading(name, indexTitle, /* totals= */ null);
  }

  /** Writes into an open JSON object. */
  public JsonOutput writeFields(JsonOutput json) {
    return json.field("name", name).field("indexTitle", indexTitle).optional("totals", totals);
  }

  private static String indexTitleOf(Object name) {
    String text = name instanceof BigDecimal decimal ? decimal.toPlainString() : name.toString();
    return text.isEmpty() ? text : Character.toString(Character.toUpperCase(text.codePointAt(0)));
  }
}
