package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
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
import org.jspecify.annotations.Nullable;

/** Reads NSPredicate's format-string syntax. A keyword is a name wherever only a name can stand. */
public final class Parser {
  /** Keeps every exact result within the digits of PostgreSQL's numeric type. */
  private static final int MAX_PRODUCTS = 32;

  private static final Map<String, Operator> OPERATORS =
      Map.ofEntries(
          Map.entry("==", Operator.EQUAL),
          Map.entry("=", Operator.EQUAL),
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

  private final List<Token> tokens;
  private final Limits limits;
  private int at;
  private int depth;
  private int products;

  private Parser(List<Token> tokens, Limits limits) {
    this.tokens = tokens;
    this.limits = limits;
  }

  public static Syntax parse(String text, Limits limits) {
    limits.check(Limit.PREDICATE_BYTES, Unicode.utf8Size(text), "the predicate");
    Parser parser = new Parser(Lexer.tokens(text), limits);
    Syntax syntax = parser.or();
    if (parser.peek(0).kind() != Token.Kind.END) {
      throw parser.expected("an operator, AND, OR or the end");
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
    } while (skip(joiners));
    return parts.size() == 1
        ? parts.get(0)
        : new Syntax.Junction(all, parts, parts.get(0).column());
  }

  private Syntax not() {
    int column = peek(0).column();
    return skip("!") || skipPrefix("NOT")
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
    Operator operator = operator(peek(0));
    if (operator == null) {
      if (quantifier != null) {
        throw expected("a comparison");
      }
      return left;
    }
    int column = next().column();
    Folding folding = Folding.NONE;
    if (peek(0).kind() == Token.Kind.OPTIONS) {
      folding = Folding.named(peek(0).text());
      if (folding == null) {
        throw expected("[c], [d] or [cd]");
      }
      next();
    }
    return new Syntax.Comparison(quantifier, operator, folding, left, sum(), column);
  }

  private Syntax sum() {
    return calculation(() -> calculation(this::signed, "*", "/"), "+", "-");
  }

  private Syntax calculation(Supplier<Syntax> operand, String... signs) {
    int outerDepth = depth;
    Syntax left = operand.get();
    while (peek(0).is(signs)) {
      Token sign = next();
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
    int column = peek(0).column();
    if (!skip("-")) {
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
    Token token = peek(0);
    int column = token.column();
    if (skip("(")) {
      Syntax inner = nested(this::or);
      expect(")");
      return inner;
    } else if (skip("{")) {
      return items(column);
    } else if (skip("TRUE", "YES", "TRUEPREDICATE")) {
      return new Syntax.Literal(true, column);
    } else if (skip("FALSE", "NO", "FALSEPREDICATE")) {
      return new Syntax.Literal(false, column);
    } else if (skip("NIL", "NULL")) {
      return new Syntax.Literal(null, column);
    } else if (token.is("SUBQUERY") && peek(1).is("(")) {
      return subquery();
    }
    return switch (token.kind()) {
      case STRING -> new Syntax.Literal(next().text(), column);
      case NUMBER -> number(next());
      case VARIABLE -> peek(1).is(".") ? keyPath() : new Syntax.Variable(next().text(), column);
      case WORD, ESCAPED_WORD -> keyPath();
      default -> throw expected("a key path or a value");
    };
  }

  private static Syntax number(Token token) {
    BigDecimal number = Numbers.exact(token.text());
    if (number == null) {
      throw Syntax.fault(token.column(), "the number " + token + " is too long");
    }
    return new Syntax.Literal(number, token.column());
  }

  private Syntax items(int column) {
    List<Syntax> items = new ArrayList<>();
    if (!peek(0).is("}")) {
      do {
        items.add(nested(this::sum));
      } while (skip(","));
    }
    expect("}");
    return new Syntax.Items(items, column);
  }

  private Syntax subquery() {
    int column = next().column();
    expect("(");
    Syntax.KeyPath members = keyPath();
    expect(",");
    if (peek(0).kind() != Token.Kind.VARIABLE) {
      throw expected("a variable such as $x");
    }
    String variable = next().text();
    expect(",");
    Syntax test = nested(this::or);
    expect(")");
    if (!skip(".") || !skip("@count")) {
      throw expected(".@count after SUBQUERY(…)");
    }
    return new Syntax.Subquery(members, variable, test, column);
  }

  private Syntax.KeyPath keyPath() {
    int column = peek(0).column();
    String variable = peek(0).kind() == Token.Kind.VARIABLE ? next().text() : null;
    List<Syntax.Step> steps = new ArrayList<>();
    if (variable == null && !skip("SELF")) {
      steps.add(step());
    }
    while (skip(".")) {
      steps.add(step());
    }
    return new Syntax.KeyPath(variable, steps, column);
  }

  private Syntax.Step step() {
    Token token = peek(0);
    if (token.kind() != Token.Kind.WORD && token.kind() != Token.Kind.ESCAPED_WORD) {
      throw expected("a property's name");
    }
    return new Syntax.Step(next().text(), token.column());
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
        peek(1).is(".") || (peek(1).kind() == Token.Kind.SIGN && operator(peek(1)) != null);
    return !isName && skip(keywords);
  }

  private boolean skip(String... spellings) {
    boolean found = peek(0).is(spellings);
    at += found ? 1 : 0;
    return found;
  }

  private void expect(String sign) {
    if (!skip(sign)) {
      throw expected(quote(sign));
    }
  }

  private RejectedException expected(String wanted) {
    return Syntax.fault(peek(0).column(), "expected " + wanted + ", found " + peek(0));
  }

  private Token peek(int ahead) {
    return tokens.get(Math.min(at + ahead, tokens.size() - 1));
  }

  private Token next() {
    return tokens.get(at++);
  }
}
