package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

/** One word or sign of a predicate. Columns count code points from 1. */
public record Token(Kind kind, String text, int column) {
  public enum Kind {
    WORD,
    ESCAPED_WORD,
    VARIABLE,
    NUMBER,
    STRING,
    /** A string too, but a name in SQL. */
    DOUBLE_QUOTED,
    OPTIONS,
    SIGN,
    END
  }

  /** Whether it is one of these signs, or one of these keywords in any case. */
  boolean is(String... spellings) {
    for (String spelling : spellings) {
      if ((kind == Kind.WORD || kind == Kind.SIGN) && text.equalsIgnoreCase(spelling)) {
        return true;
      }
    }
    return false;
  }

  boolean isValue() {
    return switch (kind) {
      case NUMBER, STRING, DOUBLE_QUOTED, VARIABLE -> true;
      case WORD, ESCAPED_WORD, OPTIONS, SIGN, END -> false;
    };
  }

  @Override
  public String toString() {
    return kind == Kind.END ? "the end" : quote(text);
  }
}
