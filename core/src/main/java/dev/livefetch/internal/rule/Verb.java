package dev.livefetch.internal.rule;

import java.util.Locale;

/** What a rule lets a role do to an object. */
public enum Verb {
  INSERT,
  UPDATE,
  DELETE,
  ERASE;

  String text() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Whether the object exists afterwards. */
  boolean writes() {
    return this == INSERT || this == UPDATE;
  }
}
