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
 * @param keyChange null unless it is the delete or the insert that a change of a row's key makes
 */
public record Translation(
    Map<String, @Nullable Object> mutation,
    Kind kind,
    @Nullable String key,
    @Nullable KeyChange keyChange) {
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

  /**
   * What the two records of one such change have in common.
   *
   * @param place in the database's log, which tells it from another change between the same keys
   * @param unavailable the properties whose values the insert lacks, and must take from the former
   *     object
   */
  public record KeyChange(
      Entity entity, String oldId, String newId, String place, List<Property> unavailable) {}
}
