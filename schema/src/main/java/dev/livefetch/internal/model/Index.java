package dev.livefetch.internal.model;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.text.Unicode;
import java.math.BigDecimal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An index, or a uniqueness constraint, over stored properties of an entity and its descendants.
 */
public record Index(Entity entity, List<Property> properties, boolean unique) {
  /**
   * The most bytes that an object's values in one index may have together. PostgreSQL refuses an
   * index entry of about 2,700, and each entry also holds the store's name and the id.
   */
  public static final int VALUE_BYTES = 2000;

  /** Covers a value's length word and its padding. */
  private static final int OVERHEAD_BYTES = 8;

  /** The room that a value takes in an index entry, at most. */
  public static int entryBytes(@Nullable Object value) {
    if (value instanceof String text) {
      return OVERHEAD_BYTES + Unicode.utf8Size(text);
    } else if (value instanceof Bytes bytes) {
      return OVERHEAD_BYTES + bytes.size();
    }
    return OVERHEAD_BYTES
        + (value instanceof BigDecimal decimal ? 8 + decimal.precision() / 2 : 16);
  }

  public List<String> names() {
    return properties.stream().map(Property::name).toList();
  }

  @Override
  public String toString() {
    return entity.name() + " " + names();
  }
}
