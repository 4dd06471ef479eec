package dev.livefetch.internal.request;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import java.util.List;
import java.util.function.Consumer;

/** Answers selections from committed state. */
public interface Selector {
  /** Hands over the window's objects in order. */
  void select(String store, Selection selection, Moment moment, Consumer<StoredObject> found);

  /** Hands over a window of each store. It may take one query for them all. */
  default void selectEach(
      List<String> stores, Selection selection, Moment moment, Consumer<StoredObject> found) {
    stores.forEach(store -> select(store, selection, moment, found));
  }

  /** Counts every match, whatever the window. */
  long count(String store, Selection selection, Moment moment);
}
