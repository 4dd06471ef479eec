package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.text.Unicode;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Splits a predicate into tokens. */
final class Lexer {
  private static final List<String> SIGNS =
      List.of(
          "===", "!==", "==", "!=", "<>", "<=", ">=", "=<", "=>", "&&", "||", "=", "<", ">", "≠",
          "≤", "≥", "!", "+", "-", "*", "/", "(", ")", "{", "}", "[", "]", ",", ".");
  private static final Pattern NUMBER =
      Pattern.compile("([0-9]+(\\.[0-9]+)?|\\.[0-9]+)([eE][+-]?[0-9]+)?");
  private static final Pattern WORD = Pattern.compile("[#$@]?[\\p{L}_][\\p{L}\\p{N}\\p{M}_]*");
  private static final Pattern OPTIONS = Pattern.compile("\\[[A-Za-z]+]");
  private static final Pattern CODE_UNIT = Pattern.compile("u[0-9a-fA-F]{4}");

  private final String text;
  private int at;

  private Lexer(String text) {
    this.text = text;
  }

  static List<Token> tokens(String text) {
    Lexer lexer = new Lexer(text);
    List<Token> tokens = new ArrayList<>();
    int column = 1;
    while (lexer.at < text.length()) {
      int start = lexer.at;
      if (Character.isWhitespace(text.charAt(start)) || Character.isSpaceChar(text.charAt(start))) {
        lexer.at++;
      } else {
        tokens.add(lexer.token(column));
      }
      column += text.codePointCount(start, lexer.at);
    }
    tokens.add(new Token(Token.Kind.END, "", column));
    return tokens;
  }

  private Token token(int column) {
    char first = text.charAt(at);
    if (first == '\'' || first == '"') {
      return new Token(
          first == '"' ? Token.Kind.DOUBLE_QUOTED : Token.Kind.STRING,
          string(first, column),
          column);
    }
    String found = take(NUMBER);
    if (found != null) {
      return new Token(Token.Kind.NUMBER, found, column);
    }
    found = take(WORD);
    if (found != null) {
      return switch (first) {
        case '#' -> new Token(Token.Kind.ESCAPED_WORD, found.substring(1), column);
        case '$' -> new Token(Token.Kind.VARIABLE, found.substring(1), column);
        default -> new Token(Token.Kind.WORD, found, column);
      };
    }
    found = take(OPTIONS);
    if (found != null) {
      return new Token(Token.Kind.OPTIONS, found, column);
    }
    for (String sign : SIGNS) {
      if (text.startsWith(sign, at)) {
        at += sign.length();
        return new Token(Token.Kind.SIGN, sign, column);
      }
    }
    throw Syntax.fault(
        column,
        quote(Character.toString(text.codePointAt(at)))
            + " has no meaning here"
            + Hints.forCharacter(text.substring(at)));
  }

  private @Nullable String take(Pattern pattern) {
    Matcher matcher = pattern.matcher(text).region(at, text.length());
    if (!matcher.lookingAt()) {
      return null;
    }
    at = matcher.end();
    return matcher.group();
  }

  /**
   * An unknown escape keeps its backslash, so {@code '\d+'} and {@code '\*'} reach the pattern. A
   * doubled quote is one quote, as in SQL.
   */
  private String string(char delimiter, int column) {
    StringBuilder value = new StringBuilder();
    at++;
    while (at < text.length()) {
      char c = text.charAt(at++);
      if (c == delimiter && at < text.length() && text.charAt(at) == delimiter) {
        at++;
      } else if (c == delimiter) {
        String flaw = Unicode.flaw(value.toString());
        if (flaw != null) {
          throw Syntax.fault(column, "the string " + flaw);
        }
        return value.toString();
      }
      int known = c == '\\' && at < text.length() ? "\\'\"ntr".indexOf(text.charAt(at)) : -1;
      String unit = c == '\\' ? take(CODE_UNIT) : null;
      if (known >= 0) {
        value.append("\\'\"\n\t\r".charAt(known));
        at++;
      } else {
        value.append(unit == null ? c : (char) Integer.parseInt(unit.substring(1), 16));
      }
    }
    throw Syntax.fault(column, "the string has no closing quote");
  }
}
