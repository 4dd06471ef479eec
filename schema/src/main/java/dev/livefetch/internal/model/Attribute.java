package dev.livefetch.internal.model;

import dev.livefetch.internal.value.ValueType;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A property that holds a value. */
public final class Attribute extends Property {
  /** When a timestamp takes the mutation's time. */
  public enum Stamp {
    NEVER,
    ON_INSERT,
    ON_CHANGE
  }

  private final ValueType type;
  private final @Nullable Object defaultValue;
  private final Stamp stamp;
  private final Bounds bounds;
  private final @Nullable SortAs sortAs;

  Attribute(
      Entity owner,
      String name,
      boolean optional,
      @Nullable String renamedFrom,
      @Nullable Object defaultValue,
      Stamp stamp,
      Bounds bounds,
      @Nullable SortAs sortAs) {
    super(owner, name, optional, renamedFrom);
    this.type = bounds.type();
    this.defaultValue = defaultValue;
    this.stamp = stamp;
    this.bounds = bounds;
    this.sortAs = sortAs;
  }

  @Override
  public ValueType type() {
    return type;
  }

  /** The fixed default, which a stamped timestamp lacks. */
  public @Nullable Object defaultValue() {
    return defaultValue;
  }

  public Stamp stamp() {
    return stamp;
  }

  @Override
  public boolean hasDefault() {
    return defaultValue != null || stamp != Stamp.NEVER;
  }

  /** The value that an object starts with at that time. */
  public @Nullable Object defaultAt(Instant time) {
    return stamp == Stamp.NEVER ? defaultValue : time;
  }

  /** Null for the order of code points. */
  public @Nullable SortAs sortAs() {
    return sortAs;
  }

  public Bounds bounds() {
    return bounds;
  }
}
