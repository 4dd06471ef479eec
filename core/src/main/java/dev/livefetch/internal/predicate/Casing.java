package dev.livefetch.internal.predicate;

import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.text.UnicodeSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/**
 * Unicode's full, language-neutral case mappings. Apart from a Greek sigma that ends a word, each
 * code point maps without regard to its neighbours, so PostgreSQL gets the same result from {@link
 * #table()}.
 */
public enum Casing {
  LOWER,
  UPPER;

  public String apply(String text) {
    return this == LOWER
        ? UCharacter.toLowerCase(Locale.ROOT, text)
        : UCharacter.toUpperCase(Locale.ROOT, text);
  }

  /** Every code point that it changes. */
  public Map<String, String> table() {
    Map<String, String> table = new LinkedHashMap<>();
    for (String point : new UnicodeSet("[:Case_Sensitive:]")) {
      if (!apply(point).equals(point)) {
        table.put(point, apply(point));
      }
    }
    return table;
  }

  /** The capital sigmas that end a word, as a pattern in PostgreSQL's syntax. */
  public static String finalSigma() {
    String skipped = ranges("[:Case_Ignorable:]") + "*";
    String cased = ranges("[[:Cased:]-[:Case_Ignorable:]]");
    return "(?<=" + cased + skipped + ")Σ(?!" + skipped + cased + ")";
  }

  private static String ranges(String set) {
    StringBuilder ranges = new StringBuilder("[");
    new UnicodeSet(set)
        .ranges()
        .forEach(
            range ->
                ranges.append("\\U%08x-\\U%08x".formatted(range.codepoint, range.codepointEnd)));
    return ranges.append(']').toString();
  }
}
