package dev.livefetch.internal.model;

import dev.livefetch.internal.value.ValueType;
import org.jspecify.annotations.Nullable;

/** A property that holds a value. */
public final class Attribute extends Property {
  private final ValueType type;
  private final @Nullable Object defaultValue;
  private final Bounds bounds;

  Attribute(
      Entity owner,
      String name,
      boolean optional,
      @Nullable String renamedFrom,
      ValueType type,
      @Nullable Object defaultValue,
      Bounds bounds) {
    super(owner, name, optional, renamedFrom);
    this.type = type;
    this.defaultValue = defaultValue;
    this.bounds = bounds;
  }

  @Override
  public ValueType type() {
    return type;
  }

  public @Nullable Object defaultValue() {
    return defaultValue;
  }

  public Bounds bounds() {
    return bounds;
  }
}
