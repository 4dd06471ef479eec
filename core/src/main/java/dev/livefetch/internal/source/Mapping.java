package dev.livefetch.internal.source;

import dev.livefetch.internal.value.Ids;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Makes mutations of one source's records. Not thread-safe. */
public sealed interface Mapping permits EventMapping, RowMapping {
  /**
   * A store that a record changes.
   *
   * @param leaves the record's row has moved from there to another store
   */
  record Route(String store, boolean leaves) {
    public static final List<Route> TO_DEFAULT = to(Ids.DEFAULT_STORE);

    static List<Route> to(String store) {
      return List.of(new Route(store, /* leaves= */ false));
    }
  }

  /**
   * Reads no more of the record than it must. There is no route for one that is passed over. One
   * that cannot be used goes to its store if that shows, and otherwise to the default one, to be
   * rejected there.
   */
  List<Route> routes(SourceRecord record);

  /**
   * Makes the mutation for one of the record's routes. Returns null if the record is passed over.
   *
   * @throws RejectedException if it cannot be used
   */
  @Nullable Translation translate(SourceRecord record, boolean leaves);

  /**
   * How many bytes of the record that was translated last are a schema, of which its mutation holds
   * nothing.
   */
  default int schemaBytes(SourceRecord record) {
    return 0;
  }
}
