package dev.livefetch.internal.model;

/** The order of a string attribute in sorts: {@code oneOf}, {@code natural} or a language tag. */
public record SortAs(String text, int line) {
  public boolean isListed() {
    return text.equals("oneOf");
  }

  public boolean isNatural() {
    return text.equals("natural");
  }
}
