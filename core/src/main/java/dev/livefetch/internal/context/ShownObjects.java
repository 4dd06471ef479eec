package dev.livefetch.internal.context;

import dev.livefetch.internal.graph.ObjectKey;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * The objects whose values a command has seen, and so may have put into its result. Not
 * thread-safe.
 */
public final class ShownObjects {
  /** For a mutation that runs no command. It keeps nothing. */
  public static final ShownObjects IGNORED = new ShownObjects(/* ignores= */ true);

  private static final int MAX_KEYS = 100;

  private final Set<ObjectKey> keys = new LinkedHashSet<>();
  private final boolean ignores;
  private boolean unknown;

  public ShownObjects() {
    this(/* ignores= */ false);
  }

  private ShownObjects(boolean ignores) {
    this.ignores = ignores;
  }

  public void add(ObjectKey key) {
    if (!ignores && !unknown && keys.add(key) && keys.size() > MAX_KEYS) {
      addUnknown();
    }
  }

  /** Hears of values that could be any object's. */
  public void addUnknown() {
    if (!ignores) {
      unknown = true;
      keys.clear();
    }
  }

  /** Whether any object of the store may be among them. There are then no keys. */
  public boolean isUnknown() {
    return unknown;
  }

  public Set<ObjectKey> keys() {
    return keys;
  }
}
