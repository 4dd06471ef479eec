package dev.livefetch.internal.predicate;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.LruCache;

/** Parses predicates, and remembers the latest. Thread-safe. */
public final class PredicateCache {
  private static final int MAX_BYTES = 4 << 20;
  private static final int BYTES_PER_CHARACTER = 64;

  private final Limits limits;
  private final LruCache<String, Syntax> parsed =
      new LruCache<>((text, syntax) -> (long) BYTES_PER_CHARACTER * text.length());

  public PredicateCache(Limits limits) {
    this.limits = limits;
  }

  public synchronized Syntax parse(String text) {
    Syntax syntax = parsed.get(text);
    if (syntax == null) {
      syntax = Parser.parse(text, limits);
      parsed.put(text, syntax);
      parsed.trim(MAX_BYTES);
    }
    return syntax;
  }
}
