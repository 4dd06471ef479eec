package dev.livefetch.internal.view;

import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Moment;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One step of a store that views must follow: a mutation, or some time passing.
 *
 * @param passed the objects that may read otherwise at the later moment
 * @param forms the published forms of changed objects, where those are at hand
 */
public record StoreChange(
    String store,
    Layer objects,
    List<ObjectKey> passed,
    Moment before,
    Moment after,
    Map<ObjectKey, byte[]> forms) {
  public StoreChange(
      String store, Layer objects, List<ObjectKey> passed, Moment before, Moment after) {
    this(store, objects, passed, before, after, Map.of());
  }

  /** No view reads otherwise at the mutation's time than it did until then. */
  public static StoreChange ofMutation(
      String store, Layer objects, Instant time, Map<ObjectKey, byte[]> forms) {
    Moment moment = Moment.of(time);
    return new StoreChange(store, objects, List.of(), moment, moment, forms);
  }

  Set<ObjectKey> affects(Dependencies dependencies, CountLimit limit) {
    return dependencies.affectedBy(objects, passed, store, objects, limit);
  }
}
