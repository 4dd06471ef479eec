package dev.livefetch.internal.mirror;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A sequence of sections, each followed by its rows, in a B+ tree that counts both. Change sets
 * give places and no sort keys, so entries are found by place, and each knows its node, which gives
 * its place back. Both cost O(log n).
 */
final class CountedTree {
  private static final int WIDTH = 64;

  /** What is counted. */
  enum Unit {
    ROWS,
    SECTIONS,
    ENTRIES;

    private int of(int rows, int sections) {
      return switch (this) {
        case ROWS -> rows;
        case SECTIONS -> sections;
        case ENTRIES -> rows + sections;
      };
    }
  }

  /** A row, a section, or a node of the tree. */
  abstract static sealed class Item permits Row, Section, Node {
    private @Nullable Node parent;

    private int count(Unit unit) {
      if (this instanceof Node node) {
        return unit.of(node.rows, node.sections);
      }
      return this instanceof Row ? unit.of(1, 0) : unit.of(0, 1);
    }
  }

  private static final class Node extends Item {
    final boolean leaf;
    final List<Item> items = new ArrayList<>(2);
    int rows;
    int sections;

    Node(boolean leaf) {
      this.leaf = leaf;
    }

    /** Such a leaf is counted without a look at its rows, which lie all over the heap. */
    boolean holdsOnlyRows() {
      return leaf && sections == 0;
    }

    @SuppressWarnings("ReferenceEquality") // List.indexOf would call equals for each item.
    int indexOf(Item item) {
      int index = 0;
      while (items.get(index) != item) {
        index++;
      }
      return index;
    }

    void adopt(int index, Item item) {
      items.add(index, item);
      item.parent = this;
    }

    void add(Item item, int sign) {
      rows += sign * item.count(Unit.ROWS);
      sections += sign * item.count(Unit.SECTIONS);
    }

    /** Takes over the other's items from that index on. */
    void takeFrom(Node other, int index) {
      List<Item> taken = other.items.subList(index, other.items.size());
      for (Item item : taken) {
        adopt(items.size(), item);
        add(item, 1);
        other.add(item, -1);
      }
      taken.clear();
    }
  }

  private Node root = new Node(/* leaf= */ true);

  int count(Unit unit) {
    return unit.of(root.rows, root.sections);
  }

  /** How many come before an entry that is in the tree. */
  int countBefore(Item entry, Unit unit) {
    int count = 0;
    for (Item item = entry; item.parent != null; item = item.parent) {
      List<Item> siblings = item.parent.items;
      int index = item.parent.indexOf(item);
      if (item.parent.holdsOnlyRows()) {
        count += unit.of(index, 0);
      } else {
        for (int i = 0; i < index; i++) {
          count += siblings.get(i).count(unit);
        }
      }
    }
    return count;
  }

  /** The entry that has this many of its unit before it. */
  Item find(int index, Unit unit) {
    int rest = Objects.checkIndex(index, count(unit));
    Item item = root;
    while (item instanceof Node node) {
      if (node.holdsOnlyRows()) {
        return node.items.get(rest);
      }
      int at = 0;
      while (rest >= node.items.get(at).count(unit)) {
        rest -= node.items.get(at++).count(unit);
      }
      item = node.items.get(at);
    }
    return item;
  }

  boolean contains(Item entry) {
    return entry.parent != null;
  }

  /** Whether the entries from {@code first} on are these, of which there is at least one. */
  @SuppressWarnings("ReferenceEquality") // A call of equals would have to load each entry.
  boolean startsRun(Item first, Item[] run) {
    int[] matched = {0};
    walkFrom(first, entry -> entry == run[matched[0]] && ++matched[0] < run.length);
    return matched[0] == run.length;
  }

  /** Hands over an entry and those after it, for as long as {@code goesOn} says. */
  void walkFrom(Item entry, Predicate<Item> goesOn) {
    boolean more = goesOn.test(entry);
    for (Item item = entry; more && item.parent != null; item = item.parent) {
      more = walk(item.parent, item.parent.indexOf(item) + 1, goesOn);
    }
  }

  private static boolean walk(Node node, int from, Predicate<Item> goesOn) {
    for (int i = from; i < node.items.size(); i++) {
      Item item = node.items.get(i);
      if (!(node.leaf ? goesOn.test(item) : walk((Node) item, 0, goesOn))) {
        return false;
      }
    }
    return true;
  }

  /** Adds an entry so that this many entries are before it. */
  void insert(int position, Item entry) {
    int rest = Objects.checkIndex(position, count(Unit.ENTRIES) + 1);
    Node node = root;
    node.add(entry, 1);
    while (!node.leaf) {
      int at = 0;
      while (rest > node.items.get(at).count(Unit.ENTRIES)) {
        rest -= node.items.get(at++).count(Unit.ENTRIES);
      }
      node = (Node) node.items.get(at);
      node.add(entry, 1);
    }
    node.adopt(rest, entry);
    while (node.items.size() > WIDTH) {
      node = split(node);
    }
  }

  /** Puts an entry in the place of one of its own kind. */
  void replace(Item old, Item entry) {
    Node leaf = parentOf(old);
    leaf.items.set(leaf.indexOf(old), entry);
    entry.parent = leaf;
    old.parent = null;
  }

  void remove(Item entry) {
    Node leaf = parentOf(entry);
    leaf.items.remove(leaf.indexOf(entry));
    entry.parent = null;
    for (Item item = leaf; item instanceof Node node; item = item.parent) {
      node.add(entry, -1);
    }
    for (Item item = leaf; item.parent != null; item = item.parent) {
      mergeIfSmall((Node) item);
    }
    while (!root.leaf && root.items.size() == 1) {
      Item only = root.items.get(0);
      only.parent = null;
      root = (Node) only;
    }
  }

  /** Returns the parent, which has one more child. */
  private Node split(Node node) {
    if (node.equals(root)) {
      root = new Node(/* leaf= */ false);
      root.adopt(0, node);
      root.add(node, 1);
    }
    Node parent = parentOf(node);
    Node right = new Node(node.leaf);
    right.takeFrom(node, WIDTH / 2);
    parent.adopt(parent.items.indexOf(node) + 1, right);
    return parent;
  }

  private static void mergeIfSmall(Node node) {
    List<Item> siblings = parentOf(node).items;
    if (node.items.isEmpty()) {
      siblings.remove(node);
    } else if (node.items.size() < WIDTH / 4 && siblings.size() > 1) {
      int index = Math.max(0, siblings.indexOf(node) - 1);
      Node left = (Node) siblings.get(index);
      Node right = (Node) siblings.get(index + 1);
      if (left.items.size() + right.items.size() <= WIDTH * 3 / 4) {
        left.takeFrom(right, 0);
        siblings.remove(index + 1);
      }
    }
  }

  private static Node parentOf(Item item) {
    return requireNonNull(item.parent);
  }
}
