package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.text.Suggestion;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How to write what people bring from SQL and other languages. Each hint follows a fault's cause.
 */
public final class Hints {
  static final String WILDCARDS = ". In LIKE, * stands for any run and ? for one character";
  static final String JOINING = ". Strings cannot be joined, so show each as a property of its own";
  private static final String CHOICE = ". Write TERNARY(test, a, b)";

  private static final Map<String, String> FUNCTIONS =
      Map.ofEntries(
          Map.entry("lower", "lowercase(x)"),
          Map.entry("upper", "uppercase(x)"),
          Map.entry("len", "length(x)"),
          Map.entry("ifnull", "coalesce(x, y)"),
          Map.entry("nvl", "coalesce(x, y)"),
          Map.entry("if", "TERNARY(test, a, b)"),
          Map.entry("iif", "TERNARY(test, a, b)"),
          Map.entry("date", "day(x)"),
          Map.entry("date_trunc", "day(x), week(x), month(x) or year(x)"),
          Map.entry("today", "day(now())"),
          Map.entry("weeks", "days(7 * n)"),
          Map.entry("months", "days(n), or compare periods, as in month(x) == month(now())"),
          Map.entry("years", "days(n), or compare periods, as in year(x) == year(now())"),
          Map.entry("hour", "hours(n) for a duration. The shortest period is day(x)"),
          Map.entry("minute", "minutes(n) for a duration. The shortest period is day(x)"),
          Map.entry("concat", "each part as a property of its own, since strings cannot be joined"),
          Map.entry("greatest", "TERNARY(a > b, a, b)"),
          Map.entry("least", "TERNARY(a < b, a, b)"),
          Map.entry("@count", "SUBQUERY(lines, $l, $l.price > 5).@count to count what matches"),
          Map.entry("count", "a key path such as lines.@count"),
          Map.entry("sum", "a key path such as lines.@sum.price"),
          Map.entry("avg", "a key path such as lines.@avg.price"),
          Map.entry("min", "a key path such as lines.@min.price, or TERNARY(a < b, a, b)"),
          Map.entry("max", "a key path such as lines.@max.price, or TERNARY(a > b, a, b)"));

  private Hints() {}

  /**
   * A warning for a predicate whose LIKE seems to be SQL's, or null. Such a test has a meaning, and
   * programs rely on it, so it is not refused.
   */
  public static @Nullable String onWildcards(String predicate) {
    List<Token> tokens;
    try {
      tokens =
          Lexer.tokens(predicate).stream()
              .filter(token -> token.kind() != Token.Kind.OPTIONS)
              .toList();
    } catch (RejectedException reportedByTheParser) {
      return null;
    }
    return IntStream.range(1, tokens.size())
        .filter(
            at ->
                tokens.get(at - 1).is("LIKE")
                    && tokens.get(at).kind() != Token.Kind.VARIABLE
                    && tokens.get(at).isValue())
        .mapToObj(at -> tokens.get(at).text())
        .filter(Hints::isSqlPattern)
        .findFirst()
        .map(
            pattern ->
                "LIKE "
                    + quote(pattern)
                    + " matches only that very text, since % and _ are no wildcards"
                    + WILDCARDS
                    + ".")
        .orElse(null);
  }

  static boolean isSqlPattern(String pattern) {
    return (pattern.contains("%") || pattern.contains("_"))
        && !pattern.contains("*")
        && !pattern.contains("?");
  }

  /** The whole cause for a name that the entity lacks, where it is no mere slip of the hand. */
  static @Nullable String forName(Entity entity, String name) {
    String cause = entity + " has no property " + quote(name);
    if (name.equals("None") || name.equals("undefined")) {
      return cause + ". Write nil or NULL";
    }
    if (name.matches("(?is)count(\\(.*\\))?|(sum|avg|min|max)\\(.*\\)")) {
      return cause + ". Write a total as @count or @sum.price, or as lines.@count for a to-many";
    } else if (name.matches("(?s).*[()*+/].*")) {
      return cause
          + ". Give an expression a name under \"derived\" in the model, and use that name";
    } else if (name.matches("(?i)now|current_timestamp|current_date|today")) {
      return cause + ". Write now(), or day(now()) for the date";
    }
    return name.contains(",") ? cause + ". Give several key paths as a list: [a, b]" : null;
  }

  private static String forFunction(String name) {
    String ours = FUNCTIONS.get(name.toLowerCase(Locale.ROOT));
    return ours != null
        ? " Write " + ours
        : Suggestion.among(
            Stream.of(Functions.Name.values()).map(Functions.Name::text).toList(), name);
  }

  /** Takes the text from the character that has no meaning. */
  static String forCharacter(String rest) {
    if (rest.matches("(?s)\\?\\s*('[^']*'|\"[^\"]*\"|[^'\":]+)\\s*:.*")) {
      return CHOICE;
    }
    return switch (rest.charAt(0)) {
      case '`' -> ". Write a name without quotes";
      case '‘', '’', '“', '”', '„', '´' -> ". Put text in straight quotes: 'text'";
      case '&' -> ". Write AND";
      case '|' -> ". Write OR";
      case '?', ':' -> ". Write a variable as $name, and put times and other text in quotes";
      case '~' -> ". Write MATCHES for a regular expression";
      case ';' -> ". Leave it out";
      default -> "";
    };
  }

  /** For a token that cannot stand after the one before it. */
  static String forToken(Token before, Token found) {
    if (before.is("WHERE")) {
      return ". Leave out the word WHERE";
    } else if (before.is("INTERVAL")) {
      return ". Write a duration as minutes(15), hours(2) or days(7)";
    } else if (before.is("CASE")) {
      return CHOICE;
    } else if (before.is(".") && found.is("(")) {
      return ". Give the expression a name under \"derived\" in the model, and use that name";
    } else if (found.is("ILIKE")) {
      return ". Write LIKE[c] to ignore case" + WILDCARDS;
    } else if (found.is("STARTSWITH", "STARTS", "BEGINS", "ENDS")) {
      return ". Write BEGINSWITH or ENDSWITH";
    } else if (found.is("REGEXP", "RLIKE", "SIMILAR")) {
      return ". Write MATCHES for a regular expression";
    } else if (found.is("ORDER", "LIMIT", "OFFSET")) {
      return ". \"sort\", \"limit\" and \"offset\" are fields beside the predicate";
    } else if (found.is("EMPTY")) {
      return ". Write .@count == 0 for an empty to-many, or == '' for the empty string";
    } else if (found.is("NONE")) {
      return ". Write NULL or nil";
    } else if (found.is("(") && before.kind() == Token.Kind.WORD) {
      return ". There is no function " + before + "." + forFunction(before.text());
    } else if (found.is(",")) {
      return ". Join conditions with AND or OR, and write numbers without commas";
    } else if (found.is("<", "<=", ">", ">=")) {
      return ". Write a range as x BETWEEN {1, 5}, or join two comparisons with AND";
    }
    return "";
  }
}
