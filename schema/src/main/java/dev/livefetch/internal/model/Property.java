package dev.livefetch.internal.model;

import dev.livefetch.internal.value.ValueType;
import org.jspecify.annotations.Nullable;

/** An attribute or a relationship. Compared by identity. */
public abstract sealed class Property permits Attribute, Relationship {
  private final Entity owner;
  private final String name;
  private final boolean optional;
  private final @Nullable String renamedFrom;
  private int slot = -1;

  Property(Entity owner, String name, boolean optional, @Nullable String renamedFrom) {
    this.owner = owner;
    this.name = name;
    this.optional = optional;
    this.renamedFrom = renamedFrom;
  }

  /** The entity that declares it. */
  public Entity owner() {
    return owner;
  }

  public String name() {
    return name;
  }

  public boolean optional() {
    return optional;
  }

  public @Nullable String renamedFrom() {
    return renamedFrom;
  }

  /** Its index in an object's values, the same in every descendant. A to-many has none: -1. */
  public int slot() {
    return slot;
  }

  /** Whether a new object has a value without being given one. */
  public boolean hasDefault() {
    return false;
  }

  /** Whether an insert must give it a value: it is required, and has no default. */
  public final boolean needsValue() {
    return !optional && !hasDefault();
  }

  /** Whether it is a to-one relationship whose inverse is to-one too. */
  public boolean oneToOne() {
    return false;
  }

  /** The type of its value. A relationship's value is an id. */
  public abstract ValueType type();

  void place(int slot) {
    this.slot = slot;
  }

  @Override
  public String toString() {
    return owner.name() + "." + name;
  }
}
