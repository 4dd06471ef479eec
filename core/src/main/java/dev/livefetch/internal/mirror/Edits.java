package dev.livefetch.internal.mirror;

import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * What some change sets in a row did to a mirror, as far as two cuts of a window do not show it.
 */
public final class Edits {
  /** The rows that moved, or left and came back. All others kept their order. */
  final Set<String> reordered = new HashSet<>();

  /** The rows whose latest delete destroyed the object. */
  final Set<String> destroyed = new HashSet<>();

  private final List<ChangeSetPart> parts;

  Edits(List<ChangeSetPart> parts) {
    this.parts = parts;
  }

  /** At least one. */
  public List<ChangeSetPart> parts() {
    return parts;
  }

  ChangeSetPart last() {
    return parts.get(parts.size() - 1);
  }
}
