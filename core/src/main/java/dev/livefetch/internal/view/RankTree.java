package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A B+ tree of byte keys that counts its entries, so that rank and position cost O(log n). */
public final class RankTree<V> {
  private static final int WIDTH = 64;

  /**
   * In a branch, {@code items} are children, {@code keys} their lower bounds and {@code counts}
   * their sizes. The first bound is never compared.
   *
   * <p>The other keys share their first {@code shared} bytes, and {@code heads} has the next four
   * of each. So a search reads one key, and another only where heads are equal.
   */
  private static final class Node {
    byte[][] keys;
    @Nullable Object[] items;
    int[] heads;
    final int @Nullable [] counts;
    int length;
    int shared;

    Node(boolean branch, int capacity) {
      keys = new byte[capacity][];
      items = new Object[capacity];
      heads = new int[capacity];
      counts = branch ? new int[WIDTH] : null;
    }

    Node child(int index) {
      return (Node) requireNonNull(items[index]);
    }

    int size() {
      return counts == null ? length : Arrays.stream(counts, 0, length).sum();
    }

    /** In a leaf, as {@code binarySearch}. In a branch, the child that holds the key. */
    int search(byte[] key) {
      int found = binarySearch(key);
      return counts == null || found >= 0 ? found : -found - 2;
    }

    private int binarySearch(byte[] key) {
      int low = first();
      int high = length - 1;
      int side = low > high ? -1 : compareStart(key, keys[low]);
      if (side != 0) {
        return side < 0 ? -low - 1 : -length - 1;
      }
      int head = head(key);
      while (low <= high) {
        int middle = (low + high) >>> 1;
        int order =
            heads[middle] == head
                ? Arrays.compareUnsigned(keys[middle], key)
                : Integer.compareUnsigned(heads[middle], head);
        if (order == 0) {
          return middle;
        } else if (order < 0) {
          low = middle + 1;
        } else {
          high = middle - 1;
        }
      }
      return -low - 1;
    }

    private int first() {
      return counts == null ? 0 : 1;
    }

    private int compareStart(byte[] key, byte[] held) {
      return Arrays.compareUnsigned(key, 0, Math.min(shared, key.length), held, 0, shared);
    }

    private int head(byte[] key) {
      int head = 0;
      for (int i = shared; i < shared + Integer.BYTES; i++) {
        head = head << Byte.SIZE | (i < key.length ? Byte.toUnsignedInt(key[i]) : 0);
      }
      return head;
    }

    /** Follows any change of the keys other than {@link #insert} and {@link #delete}. */
    void findHeads() {
      if (length > first()) {
        int mismatch = Arrays.mismatch(keys[first()], keys[length - 1]);
        shared = mismatch < 0 ? keys[first()].length : mismatch;
        for (int i = first(); i < length; i++) {
          heads[i] = head(keys[i]);
        }
      }
    }

    void insert(int index, byte[] key, @Nullable Object item, int count) {
      boolean fits = length > first() && compareStart(key, keys[first()]) == 0;
      reserve(length + 1);
      move(this, index, this, index + 1, length++ - index);
      keys[index] = key;
      items[index] = item;
      if (counts != null) {
        counts[index] = count;
      }
      if (fits) {
        heads[index] = head(key);
      } else {
        findHeads();
      }
    }

    void delete(int index) {
      move(this, index + 1, this, index, length - index - 1);
      cut(length - 1);
    }

    void cut(int newLength) {
      Arrays.fill(keys, newLength, length, null);
      Arrays.fill(items, newLength, length, null);
      length = newLength;
    }

    void reserve(int capacity) {
      if (capacity > keys.length) {
        keys = Arrays.copyOf(keys, Math.min(WIDTH, 2 * capacity));
        items = Arrays.copyOf(items, keys.length);
        heads = Arrays.copyOf(heads, keys.length);
      }
    }

    static void move(Node from, int start, Node to, int target, int count) {
      System.arraycopy(from.keys, start, to.keys, target, count);
      System.arraycopy(from.items, start, to.items, target, count);
      System.arraycopy(from.heads, start, to.heads, target, count);
      if (from.counts != null && to.counts != null) {
        System.arraycopy(from.counts, start, to.counts, target, count);
      }
    }
  }

  public record Entry<V>(byte[] key, @Nullable V value) {}

  private Node root = new Node(false, 2);
  private int size;

  public int size() {
    return size;
  }

  /** The number of keys below this one, which need not be in the tree. */
  public int rank(byte[] key) {
    int rank = 0;
    Node node = root;
    while (node.counts != null) {
      int index = node.search(key);
      for (int i = 0; i < index; i++) {
        rank += node.counts[i];
      }
      node = node.child(index);
    }
    int found = node.search(key);
    return rank + (found >= 0 ? found : -found - 1);
  }

  /** Returns null if the key is not in the tree. */
  public @Nullable V get(byte[] key) {
    Node node = root;
    while (node.counts != null) {
      node = node.child(node.search(key));
    }
    int found = node.search(key);
    return found < 0 ? null : entry(node, found).value();
  }

  public Entry<V> at(int rank) {
    int rest = Objects.checkIndex(rank, size);
    Node node = root;
    while (node.counts != null) {
      int index = 0;
      while (rest >= node.counts[index]) {
        rest -= node.counts[index++];
      }
      node = node.child(index);
    }
    return entry(node, rest);
  }

  /** Adds a key that is not in the tree. */
  public void add(byte[] key, @Nullable V value) {
    if (root.length == WIDTH) {
      Node top = new Node(true, WIDTH);
      top.insert(0, root.keys[0], root, size);
      root = top;
    }
    Node node = root;
    while (node.counts != null) {
      int index = node.search(key);
      if (node.child(index).length == WIDTH) {
        split(node, index);
        index = node.search(key);
      }
      node.counts[index]++;
      node = node.child(index);
    }
    int found = node.search(key);
    if (found >= 0) {
      throw new IllegalStateException("a list would hold one row twice");
    }
    node.insert(-found - 1, key, value, 0);
    size++;
  }

  /** Removes a key that is in the tree. */
  public Entry<V> remove(byte[] key) {
    Entry<V> removed = remove(root, key);
    size--;
    while (root.counts != null && root.length == 1) {
      root = root.child(0);
    }
    return removed;
  }

  private Entry<V> remove(Node node, byte[] key) {
    int index = node.search(key);
    if (node.counts == null) {
      if (index < 0) {
        throw new IllegalStateException("a list lacks a row that it should hold");
      }
      Entry<V> entry = entry(node, index);
      node.delete(index);
      return entry;
    }
    Entry<V> entry = remove(node.child(index), key);
    if (--node.counts[index] == 0) {
      node.delete(index);
    } else if (node.length > 1 && node.child(index).length <= WIDTH / 2) {
      mergeIfSmall(node, Math.max(index - 1, 0));
    }
    return entry;
  }

  private static void split(Node parent, int index) {
    Node left = parent.child(index);
    Node right = new Node(left.counts != null, WIDTH);
    right.length = WIDTH / 2;
    Node.move(left, WIDTH / 2, right, 0, right.length);
    left.cut(WIDTH / 2);
    left.findHeads();
    right.findHeads();
    requireNonNull(parent.counts)[index] = left.size();
    parent.insert(index + 1, right.keys[0], right, right.size());
  }

  private static void mergeIfSmall(Node parent, int index) {
    Node left = parent.child(index);
    Node right = parent.child(index + 1);
    if (left.length + right.length > WIDTH / 2) {
      return;
    }
    if (right.counts != null) {
      right.keys[0] = parent.keys[index + 1];
    }
    left.reserve(left.length + right.length);
    Node.move(right, 0, left, left.length, right.length);
    left.length += right.length;
    left.findHeads();
    requireNonNull(parent.counts)[index] = left.size();
    parent.delete(index + 1);
  }

  @SuppressWarnings("unchecked") // A leaf's items come only from add.
  private Entry<V> entry(Node leaf, int index) {
    return new Entry<>(leaf.keys[index], (V) leaf.items[index]);
  }
}
