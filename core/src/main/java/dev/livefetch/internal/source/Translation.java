package dev.livefetch.internal.source;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a record becomes.
 *
 * @param mutation in its wire form, but with some values converted already
 * @param key records with the same one keep their order
 * @param inherited what a row whose key has changed must take from its former object
 */
public record Translation(
    Map<String, @Nullable Object> mutation,
    Kind kind,
    @Nullable String key,
    @Nullable Inherited inherited) {
  /**
   * What applying a record twice, or not at all, would do. Its names are part of the storage
   * format.
   */
  public enum Kind {
    /** Any mutation. */
    EVENT,
    /** Sets all that the source knows of one object. */
    ROW,
    /** The same, but for unavailable values. */
    PARTIAL_ROW,
    DELETE;

    /** Whether it can be applied a second time, just after the first, with no effect. */
    public boolean isRepeatable() {
      return this != EVENT;
    }

    /** Whether its object ends the same, whatever records with its key came before. */
    public boolean replacesEarlier() {
      return this == ROW || this == DELETE;
    }

    public boolean isRow() {
      return this == ROW || this == PARTIAL_ROW;
    }
  }

  /** The properties of the object {@code id} whose values only the object {@code formerId} has. */
  public record Inherited(Entity entity, String id, String formerId, List<Property> properties) {}
}
