package dev.livefetch.internal.graph;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/** A map that forgets its least recently used entries beyond a budget. Not thread-safe. */
public final class LruCache<K, V> {
  private static final int ENTRY_BYTES = 48;

  private final LinkedHashMap<K, V> entries = new LinkedHashMap<>(16, 0.75f, true);
  private final ToLongBiFunction<K, V> weigher;
  private long bytes;

  /** A value's weight must not change while it is in the map. */
  public LruCache(ToLongBiFunction<K, V> weigher) {
    this.weigher = weigher;
  }

  public @Nullable V get(K key) {
    return entries.get(key);
  }

  public void put(K key, V value) {
    V old = entries.put(key, value);
    bytes += weight(key, value) - (old == null ? 0 : weight(key, old));
  }

  public @Nullable V remove(K key) {
    V old = entries.remove(key);
    bytes -= old == null ? 0 : weight(key, old);
    return old;
  }

  public long bytes() {
    return bytes;
  }

  public void trim(long budgetBytes) {
    for (Iterator<Map.Entry<K, V>> oldest = entries.entrySet().iterator();
        bytes > budgetBytes && oldest.hasNext();
        oldest.remove()) {
      Map.Entry<K, V> entry = oldest.next();
      bytes -= weight(entry.getKey(), entry.getValue());
    }
  }

  private long weight(K key, V value) {
    return ENTRY_BYTES + weigher.applyAsLong(key, value);
  }
}
