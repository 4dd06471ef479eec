package dev.livefetch.internal.predicate;

/**
 * How to write what people bring from SQL and other languages. Each hint follows a fault's cause.
 */
final class Hints {
  static final String WILDCARDS = ". In LIKE, * stands for any run and ? for one character";

  private Hints() {}

  static String forCharacter(char character) {
    return switch (character) {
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
      return ". There is no function " + before;
    } else if (found.is(",")) {
      return ". Join conditions with AND or OR, and write numbers without commas";
    } else if (found.is("<", "<=", ">", ">=")) {
      return ". Write a range as x BETWEEN {1, 5}, or join two comparisons with AND";
    }
    return "";
  }
}
