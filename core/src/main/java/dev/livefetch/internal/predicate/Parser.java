package dev.livefetch.internal.predicate;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.predicate.Syntax.Operator;
import dev.livefetch.internal.predicate.Syntax.Quantifier;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.value.Numbers;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads NSPredicate's format-string syntax, and SQL's spelling of the same tests. A keyword is a
 * name wherever only a name can stand.
 */
public final class Parser {
  /** Keeps every exact result within the digits of PostgreSQL's numeric type. */
  static final int MAX_PRODUCTS = 32;

  private static final Map<String, Operator> OPERATORS =
      Map.ofEntries(
          Map.entry("==", Operator.EQUAL),
          Map.entry("=", Operator.EQUAL),
          Map.entry("===", Operator.EQUAL),
          Map.entry("!==", Operator.NOT_EQUAL),
          Map.entry("≠", Operator.NOT_EQUAL),
          Map.entry("≤", Operator.AT_MOST),
          Map.entry("≥", Operator.AT_LEAST),
          Map.entry("!=", Operator.NOT_EQUAL),
          Map.entry("<>", Operator.NOT_EQUAL),
          Map.entry("<", Operator.LESS),
          Map.entry("<=", Operator.AT_MOST),
          Map.entry("=<", Operator.AT_MOST),
          Map.entry(">", Operator.GREATER),
          Map.entry(">=", Operator.AT_LEAST),
          Map.entry("=>", Operator.AT_LEAST),
          Map.entry("BETWEEN", Operator.BETWEEN),
          Map.entry("IN", Operator.IN),
          Map.entry("BEGINSWITH", Operator.BEGINSWITH),
          Map.entry("ENDSWITH", Operator.ENDSWITH),
          Map.entry("CONTAINS", Operator.CONTAINS),
          Map.entry("LIKE", Operator.LIKE),
          Map.entry("MATCHES", Operator.MATCHES));

  private final Tokens tokens;
  private final Limits limits;
  private int depth;
  private int products;

  private Parser(Tokens tokens, Limits limits) {
    this.tokens = tokens;
    this.limits = limits;
  }

  public static Syntax parse(String text, Limits limits) {
    limits.check(Limit.PREDICATE_BYTES, Unicode.utf8Size(text), "the predicate");
    Parser parser = new Parser(new Tokens(text), limits);
    Syntax syntax = parser.or();
    if (parser.tokens.peek(0).kind() != Token.Kind.END) {
      throw parser.tokens.expected("an operator, AND, OR or the end");
    }
    return syntax;
  }

  private Syntax or() {
    return junction(/* all= */ false, this::and, "OR", "||");
  }

  private Syntax and() {
    return junction(/* all= */ true, this::not, "AND", "&&");
  }

  private Syntax junction(boolean all, Supplier<Syntax> part, String... joiners) {
    List<Syntax> parts = new ArrayList<>();
    do {
      parts.add(part.get());
    } while (tokens.skip(joiners));
    return parts.size() == 1
        ? parts.get(0)
        : new Syntax.Junction(all, parts, parts.get(0).column());
  }

  private Syntax not() {
    int column = tokens.peek(0).column();
    return tokens.skip("!") || skipPrefix("NOT")
        ? new Syntax.Negation(nested(this::not), column)
        : comparison();
  }

  private @Nullable Quantifier quantifier() {
    if (skipPrefix("ANY", "SOME")) {
      return Quantifier.ANY;
    } else if (skipPrefix("ALL")) {
      return Quantifier.ALL;
    }
    return skipPrefix("NONE") ? Quantifier.NONE : null;
  }

  private Syntax comparison() {
    Quantifier quantifier = quantifier();
    Syntax left = sum();
    if (tokens.peek(0).is("IS")) {
      return identityTest(quantifier, left);
    }
    boolean negated =
        tokens.peek(1).kind() == Token.Kind.WORD
            && operator(tokens.peek(1)) != null
            && tokens.skip("NOT");
    Operator operator = operator(tokens.peek(0));
    if (operator == null) {
      if (tokens.skip("NOT")) {
        throw tokens.expected("IN, BETWEEN or a string operator after NOT, or else IS NOT NULL");
      } else if (quantifier != null) {
        throw tokens.expected("a comparison");
      }
      return left;
    }
    int column = tokens.next().column();
    Syntax.Comparison comparison =
        new Syntax.Comparison(quantifier, operator, folding(), left, rightOf(operator), column);
    return negated ? negate(comparison) : comparison;
  }

  /** {@code IS NULL}, {@code IS TRUE}, {@code IS FALSE} and {@code IS DISTINCT FROM}, or NOT. */
  private Syntax identityTest(@Nullable Quantifier quantifier, Syntax left) {
    int column = tokens.next().column();
    boolean not = tokens.skip("NOT");
    boolean distinct = tokens.skip("DISTINCT");
    if (distinct) {
      tokens.expect("FROM");
    } else if (!tokens.peek(0).is("NULL", "NIL", "TRUE", "FALSE")) {
      throw tokens.expected("NULL, TRUE, FALSE or DISTINCT FROM after IS");
    }
    Operator operator = not == distinct ? Operator.EQUAL : Operator.NOT_EQUAL;
    return new Syntax.Comparison(quantifier, operator, Folding.NONE, left, sum(), column);
  }

  private Folding folding() {
    if (tokens.peek(0).kind() != Token.Kind.OPTIONS) {
      return Folding.NONE;
    }
    Folding folding = Folding.named(tokens.peek(0).text());
    if (folding == null) {
      throw tokens.expected("[c], [d] or [cd]");
    }
    tokens.next();
    return folding;
  }

  private Syntax rightOf(Operator operator) {
    Token first = tokens.peek(0);
    Syntax right = sum();
    if (operator == Operator.IN && first.is("(") && right instanceof Syntax.Literal) {
      return new Syntax.Items(List.of(right), first.column());
    } else if (operator == Operator.BETWEEN && isLowerEnd(right) && tokens.skip("AND")) {
      return new Syntax.Items(List.of(right, sum()), first.column());
    }
    return right;
  }

  /** A variable may hold both ends. Then a condition follows its AND, and never a lone value. */
  private boolean isLowerEnd(Syntax operand) {
    if (!(operand instanceof Syntax.Variable)) {
      return !(operand instanceof Syntax.Items);
    }
    Token after = tokens.peek(2);
    return tokens.peek(1).isValue()
        && (after.kind() == Token.Kind.END || after.is("AND", "&&", "OR", "||", ")"));
  }

  /** The NOT of {@code ANY x NOT IN y} belongs to the test of each member. */
  private static Syntax negate(Syntax.Comparison test) {
    if (test.operator() == Operator.LIKE
        && test.right() instanceof Syntax.Literal literal
        && literal.value() instanceof String pattern
        && Hints.isSqlPattern(pattern)) {
      throw Syntax.fault(
          literal.column(),
          "% and _ are no wildcards"
              + Hints.WILDCARDS
              + ". For those very characters, write NOT (x LIKE …)");
    } else if (test.quantifier() == null) {
      return new Syntax.Negation(test, test.column());
    }
    Syntax opposite =
        new Syntax.Comparison(
            test.quantifier() == Quantifier.ALL ? Quantifier.NONE : Quantifier.ALL,
            test.operator(),
            test.folding(),
            test.left(),
            test.right(),
            test.column());
    return test.quantifier() == Quantifier.ANY
        ? new Syntax.Negation(opposite, test.column())
        : opposite;
  }

  private Syntax sum() {
    return calculation(() -> calculation(this::signed, "*", "/"), "+", "-");
  }

  private Syntax calculation(Supplier<Syntax> operand, String... signs) {
    int outerDepth = depth;
    Syntax left = operand.get();
    while (tokens.peek(0).is(signs)) {
      Token sign = tokens.next();
      deepen();
      if (sign.is("*", "/") && ++products > MAX_PRODUCTS) {
        throw Syntax.fault(
            sign.column(),
            "a predicate can multiply and divide at most " + MAX_PRODUCTS + " times");
      }
      left =
          new Syntax.Calculation(
              ArithmeticOperator.withSign(sign.text()), left, operand.get(), sign.column());
    }
    depth = outerDepth;
    return left;
  }

  private Syntax signed() {
    int column = tokens.peek(0).column();
    if (!tokens.skip("-")) {
      return operand();
    }
    Syntax operand = nested(this::signed);
    return operand instanceof Syntax.Literal literal && literal.value() instanceof BigDecimal number
        ? new Syntax.Literal(number.negate(), column)
        : new Syntax.Calculation(
            ArithmeticOperator.SUBTRACT,
            new Syntax.Literal(BigDecimal.ZERO, column),
            operand,
            column);
  }

  private Syntax operand() {
    Token token = tokens.peek(0);
    int column = token.column();
    if (tokens.skip("(")) {
      return parenthesized(column);
    } else if (tokens.skip("{", "[")) {
      return new Syntax.Items(items(this::sum, token.is("{") ? "}" : "]"), column);
    } else if (tokens.skip("TRUE", "YES", "TRUEPREDICATE")) {
      return new Syntax.Literal(true, column);
    } else if (tokens.skip("FALSE", "NO", "FALSEPREDICATE")) {
      return new Syntax.Literal(false, column);
    } else if (tokens.skip("NIL", "NULL")) {
      return new Syntax.Literal(null, column);
    } else if (token.is("SUBQUERY") && tokens.peek(1).is("(")) {
      return subquery();
    }
    Functions.Name function =
        token.kind() == Token.Kind.WORD && tokens.peek(1).is("(")
            ? Functions.Name.of(token.text())
            : null;
    if (function != null) {
      tokens.next();
      tokens.next();
      return new Syntax.Call(function, items(this::or, ")"), column);
    }
    return switch (token.kind()) {
      case STRING, DOUBLE_QUOTED -> new Syntax.Literal(token.text(), tokens.next(), column);
      case NUMBER -> number(tokens.next());
      case VARIABLE ->
          tokens.peek(1).is(".") ? keyPath() : new Syntax.Variable(tokens.next().text(), column);
      case WORD, ESCAPED_WORD -> keyPath();
      default -> throw tokens.expected("a key path or a value");
    };
  }

  private static Syntax number(Token token) {
    BigDecimal number = Numbers.exact(token.text());
    if (number == null) {
      throw Syntax.fault(token.column(), "the number " + token + " is too long");
    }
    return new Syntax.Literal(number, token, token.column());
  }

  /** With commas, or with nothing inside, it is SQL's list. */
  private Syntax parenthesized(int column) {
    if (tokens.skip(")")) {
      return new Syntax.Items(List.of(), column);
    }
    Syntax first = nested(this::or);
    if (!tokens.skip(",")) {
      tokens.expect(")");
      return first;
    }
    return new Syntax.Items(
        Stream.concat(Stream.of(first), items(this::sum, ")").stream()).toList(), column);
  }

  private List<Syntax> items(Supplier<Syntax> item, String end) {
    List<Syntax> items = new ArrayList<>();
    if (!tokens.peek(0).is(end)) {
      do {
        items.add(nested(item));
      } while (tokens.skip(","));
    }
    tokens.expect(end);
    return items;
  }

  private Syntax subquery() {
    int column = tokens.next().column();
    tokens.expect("(");
    Syntax.KeyPath members = keyPath();
    tokens.expect(",");
    if (tokens.peek(0).kind() != Token.Kind.VARIABLE) {
      throw tokens.expected("a variable such as $x");
    }
    String variable = tokens.next().text();
    tokens.expect(",");
    Syntax test = nested(this::or);
    tokens.expect(")");
    if (!tokens.peek(0).is(".") || !tokens.peek(1).text().startsWith("@")) {
      tokens.skip(".");
      throw tokens.expected(".@count, .@sum.x, .@avg.x, .@min.x or .@max.x after SUBQUERY(…)");
    }
    List<Syntax.Step> reduction = new ArrayList<>();
    while (tokens.skip(".")) {
      reduction.add(step());
    }
    return new Syntax.Subquery(members, variable, test, reduction, column);
  }

  private Syntax.KeyPath keyPath() {
    int column = tokens.peek(0).column();
    String variable = tokens.peek(0).kind() == Token.Kind.VARIABLE ? tokens.next().text() : null;
    List<Syntax.Step> steps = new ArrayList<>();
    if (variable == null && !tokens.skip("SELF")) {
      steps.add(step());
    }
    while (tokens.skip(".")) {
      steps.add(Claims.VARIABLE.equals(variable) ? claimStep() : step());
    }
    return new Syntax.KeyPath(variable, steps, column);
  }

  /** A claim's name can be any text, in quotes. */
  private Syntax.Step claimStep() {
    Token token = tokens.peek(0);
    return token.kind() == Token.Kind.STRING || token.kind() == Token.Kind.DOUBLE_QUOTED
        ? new Syntax.Step(tokens.next().text(), token.column())
        : step();
  }

  private Syntax.Step step() {
    Token token = tokens.peek(0);
    if (token.kind() != Token.Kind.WORD && token.kind() != Token.Kind.ESCAPED_WORD) {
      throw tokens.expected("a property's name");
    }
    return new Syntax.Step(tokens.next().text(), token.column());
  }

  private Syntax nested(Supplier<Syntax> inner) {
    deepen();
    Syntax syntax = inner.get();
    depth--;
    return syntax;
  }

  private void deepen() {
    limits.check(Limit.PREDICATE_DEPTH, ++depth, "the nesting of the predicate");
  }

  private static @Nullable Operator operator(Token token) {
    return token.is(token.text()) ? OPERATORS.get(token.text().toUpperCase(Locale.ROOT)) : null;
  }

  /** Skips a keyword that stands before an operand. Before a sign of comparison, it is a name. */
  private boolean skipPrefix(String... keywords) {
    boolean isName =
        tokens.peek(1).is(".")
            || (tokens.peek(1).kind() == Token.Kind.SIGN && operator(tokens.peek(1)) != null);
    return !isName && tokens.skip(keywords);
  }
}
