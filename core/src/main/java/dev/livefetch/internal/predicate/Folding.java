package dev.livefetch.internal.predicate;

import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.lang.UProperty;
import com.ibm.icu.text.Normalizer2;
import com.ibm.icu.text.UnicodeSet;
import dev.livefetch.internal.text.Unicode;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What {@code [c]} and {@code [d]} ignore. Each code point folds without regard to its neighbours,
 * so PostgreSQL gets the same result from {@link #table()}.
 */
public enum Folding {
  NONE,
  C,
  D,
  CD;

  private static final UnicodeSet MARKS = new UnicodeSet("[:M:]").freeze();

  /** Reads options such as {@code [cd]}, or returns null. */
  public static @Nullable Folding named(String options) {
    return switch (options.toLowerCase(Locale.ROOT)) {
      case "[c]" -> C;
      case "[d]" -> D;
      case "[cd]", "[dc]" -> CD;
      default -> null;
    };
  }

  /** The major version of Unicode that folding follows. */
  public static int unicodeVersion() {
    return UCharacter.getUnicodeVersion().getMajor();
  }

  public boolean ignoresCase() {
    return this == C || this == CD;
  }

  public boolean ignoresMarks() {
    return this == D || this == CD;
  }

  public String fold(String text) {
    if (this == NONE || Unicode.utf8Size(text) == text.length()) {
      return ignoresCase() ? text.toLowerCase(Locale.ROOT) : text;
    }
    return switch (this) {
      case NONE -> text;
      case C -> UCharacter.foldCase(text, true);
      case D -> withoutMarks(text);
      case CD -> withoutMarks(UCharacter.foldCase(withoutMarks(text), true));
    };
  }

  /** Every code point that folding changes, but for Hangul syllables, which only decompose. */
  public Map<String, String> table() {
    Map<String, String> table = new LinkedHashMap<>();
    UnicodeSet candidates =
        new UnicodeSet()
            .applyIntPropertyValue(UProperty.NFD_QUICK_CHECK, 0)
            .addAll(MARKS)
            .addAll(new UnicodeSet("[:Case_Sensitive:]"))
            .remove(0xAC00, 0xD7A3);
    for (String point : candidates) {
      if (!fold(point).equals(point)) {
        table.put(point, fold(point));
      }
    }
    return table;
  }

  private static String withoutMarks(String text) {
    StringBuilder kept = new StringBuilder(text.length());
    // One code point at a time, since reordering a long run of marks takes quadratic time.
    text.codePoints()
        .forEach(
            point -> {
              String parts = Normalizer2.getNFDInstance().getDecomposition(point);
              (parts == null ? IntStream.of(point) : parts.codePoints())
                  .filter(part -> !MARKS.contains(part))
                  .forEach(kept::appendCodePoint);
            });
    return kept.toString();
  }
}
