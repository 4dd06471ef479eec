package dev.livefetch.internal.model;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.value.ValueType;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One side of a relationship. Every side has an inverse: a to-one that declares none gets a hidden
 * to-many, which delete rules and views walk.
 */
public final class Relationship extends Property {
  /** What deleting an object does to the objects on the far side. */
  public enum DeleteRule {
    NULLIFY,
    CASCADE,
    DENY;

    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private final Entity target;
  private final boolean many;
  private final DeleteRule onDelete;
  private @Nullable Relationship inverse;

  Relationship(
      Entity owner,
      String name,
      boolean optional,
      @Nullable String renamedFrom,
      Entity target,
      boolean many,
      DeleteRule onDelete) {
    super(owner, name, optional || many, renamedFrom);
    this.target = target;
    this.many = many;
    this.onDelete = onDelete;
  }

  public Entity target() {
    return target;
  }

  public boolean many() {
    return many;
  }

  public DeleteRule onDelete() {
    return onDelete;
  }

  public Relationship inverse() {
    return requireNonNull(inverse);
  }

  public boolean hidden() {
    return name().startsWith("~");
  }

  public boolean manyToMany() {
    return many && inverse().many;
  }

  @Override
  public boolean oneToOne() {
    return !many && !inverse().many;
  }

  /** Links are stored and published under the side whose full name sorts first. */
  public boolean ownsLinks() {
    return manyToMany() && toString().compareTo(inverse().toString()) <= 0;
  }

  @Override
  public ValueType type() {
    return ValueType.STRING;
  }

  @Nullable Relationship pairedWith() {
    return inverse;
  }

  void pairWith(Relationship other) {
    inverse = other;
    other.inverse = this;
  }

  void pairWithHiddenInverse() {
    Relationship hidden =
        new Relationship(
            target,
            "~" + this,
            /* optional= */ true,
            /* renamedFrom= */ null,
            owner(),
            /* many= */ true,
            DeleteRule.NULLIFY);
    target.declare(hidden);
    pairWith(hidden);
  }
}
