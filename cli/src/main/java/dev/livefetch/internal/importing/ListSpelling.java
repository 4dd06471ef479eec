package dev.livefetch.internal.importing;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads lists as PostgreSQL ({@code {a,"b c"}}), JSON, Python and people write them. */
final class ListSpelling {
  private static final int MAX_DEPTH = 16;

  private final String text;
  private int at;

  private ListSpelling(String text) {
    this.text = text;
  }

  /** Without brackets, commas, semicolons or bars part the items. */
  static List<?> items(String text) {
    JsonInput.Document json = text.startsWith("[") ? JsonInput.read(text, Limits.DEFAULT) : null;
    if (json != null && json.fault() == null) {
      return (List<?>) requireNonNull(json.value());
    }
    List<?> bracketed = bracketed(text);
    return bracketed != null ? bracketed : List.of(text.split("\\h*[,;|]\\h*"));
  }

  /**
   * Returns null for text that is no list in brackets. An item without quotes that spells a number
   * in the plainest way is one, and NULL is null.
   */
  static @Nullable List<?> bracketed(String text) {
    ListSpelling reader = new ListSpelling(text.strip());
    List<?> items = reader.list(0);
    return reader.at == reader.text.length() ? items : null;
  }

  private @Nullable List<?> list(int depth) {
    char end = peek() == '{' ? '}' : ']';
    if (depth > MAX_DEPTH || !(skip('{') || skip('['))) {
      return null;
    }
    List<@Nullable Object> items = new ArrayList<>();
    if (skip(end)) {
      return items;
    }
    do {
      if (peek() == '{' || (peek() == '[' && end == ']')) {
        List<?> inner = list(depth + 1);
        if (inner == null) {
          return null;
        }
        items.add(inner);
      } else if (peek() == '"' || (peek() == '\'' && end == ']')) {
        items.add(quoted());
      } else {
        int start = at;
        while (at < text.length()
            && ",\"{".indexOf(text.charAt(at)) < 0
            && text.charAt(at) != end) {
          at++;
        }
        String word = text.substring(start, at).strip();
        if (word.isEmpty()) {
          return null;
        }
        items.add(bare(word));
      }
    } while (skip(','));
    return skip(end) ? items : null;
  }

  private String quoted() {
    char quote = text.charAt(at++);
    StringBuilder item = new StringBuilder();
    while (at < text.length() && text.charAt(at) != quote) {
      at += text.charAt(at) == '\\' && at + 1 < text.length() ? 1 : 0;
      item.append(text.charAt(at++));
    }
    at = Math.min(at + 1, text.length());
    return item.toString();
  }

  private static @Nullable Object bare(String word) {
    if (word.equalsIgnoreCase("null")) {
      return null;
    }
    return word.matches("-?(0|[1-9]\\d{0,40})(\\.\\d{1,40})?") ? new BigDecimal(word) : word;
  }

  private boolean skip(char expected) {
    boolean found = peek() == expected;
    at += found ? 1 : 0;
    return found;
  }

  private char peek() {
    while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
      at++;
    }
    return at < text.length() ? text.charAt(at) : '\0';
  }
}
