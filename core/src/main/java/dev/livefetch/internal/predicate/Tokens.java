package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import java.util.List;

/** A predicate's tokens, and how far they have been read. */
final class Tokens {
  private final List<Token> tokens;
  private int at;

  Tokens(String text) {
    this.tokens = Lexer.tokens(text);
  }

  Token peek(int ahead) {
    return tokens.get(Math.min(at + ahead, tokens.size() - 1));
  }

  Token next() {
    return tokens.get(at++);
  }

  boolean skip(String... spellings) {
    boolean found = peek(0).is(spellings);
    at += found ? 1 : 0;
    return found;
  }

  void expect(String spelling) {
    if (!skip(spelling)) {
      throw expected(quote(spelling));
    }
  }

  RejectedException expected(String wanted) {
    Token found = peek(0);
    String hint = at == 0 ? "" : Hints.forToken(tokens.get(at - 1), found);
    return Syntax.fault(found.column(), "expected " + wanted + ", found " + found + hint);
  }
}
