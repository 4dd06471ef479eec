package dev.livefetch.internal.graph;

import dev.livefetch.internal.model.Entity;
import org.jspecify.annotations.Nullable;

/** Names an object. Ids are unique within a store and a root entity. */
public record ObjectKey(String store, Entity root, String id) implements GraphKey {
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ObjectKey key
        && root == key.root
        && id.equals(key.id)
        && store.equals(key.store);
  }

  @Override
  public int hashCode() {
    return (store.hashCode() * 8191 + root.hashCode()) * 8191 + id.hashCode();
  }
}
