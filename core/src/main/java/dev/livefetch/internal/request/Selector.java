package dev.livefetch.internal.request;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import java.util.function.Consumer;

/** Answers selections from committed state. */
public interface Selector {
  /** Hands over the window's objects in order. */
  void select(String store, Selection selection, Moment moment, Consumer<StoredObject> found);

  /** Counts every match, whatever the window. */
  long count(String store, Selection selection, Moment moment);
}
