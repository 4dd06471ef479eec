package dev.livefetch.internal.logindex;

import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/** Steps through the entries of some pages of one run, which {@link PageWriter} made. */
public final class PageReader implements Comparable<PageReader> {
  /** Hears of entries in order. The array is only lent. */
  public interface Visitor {
    /** Returns whether to go on. */
    boolean visit(byte[] entry, int length);
  }

  private final Iterator<byte[]> pages;
  private byte[] page = {};
  private int position;
  private byte[] entry = new byte[64];
  private int length;

  private PageReader(List<byte[]> pages) {
    this.pages = pages.iterator();
  }

  /**
   * Visits the entries of several runs in one order, from {@code from} up to and with {@code to},
   * or to the end for null. An entry that is in several runs comes once. Returns false if the
   * visitor stopped it.
   */
  public static boolean merge(
      Collection<List<byte[]>> runs, byte[] from, byte @Nullable [] to, Visitor visitor) {
    PriorityQueue<PageReader> waiting = new PriorityQueue<>();
    for (List<byte[]> run : runs) {
      PageReader reader = new PageReader(run);
      if (reader.seek(from)) {
        waiting.add(reader);
      }
    }
    PageReader least = waiting.poll();
    while (least != null) {
      PageReader rival = waiting.peek();
      int order = rival == null ? -1 : least.compareTo(rival);
      if (order > 0) {
        PageReader next = waiting.remove();
        waiting.add(least);
        least = next;
      } else if (to != null && least.compareTo(to) > 0) {
        break;
      } else if (order < 0 && !visitor.visit(least.entry, least.length)) {
        return false;
      } else if (!least.next()) {
        least = waiting.poll();
      }
    }
    return true;
  }

  @Override
  public int compareTo(PageReader other) {
    return Arrays.compareUnsigned(entry, 0, length, other.entry, 0, other.length);
  }

  private int compareTo(byte[] other) {
    return Arrays.compareUnsigned(entry, 0, length, other, 0, other.length);
  }

  private boolean seek(byte[] from) {
    while (next()) {
      if (compareTo(from) >= 0) {
        return true;
      }
    }
    return false;
  }

  private boolean next() {
    if (position == page.length) {
      if (!pages.hasNext()) {
        return false;
      }
      page = pages.next();
      position = 0;
    }
    int shared = count();
    int rest = count();
    length = shared + rest;
    if (length > entry.length) {
      entry = Arrays.copyOf(entry, length);
    }
    System.arraycopy(page, position, entry, shared, rest);
    position += rest;
    return true;
  }

  private int count() {
    byte first = page[position++];
    return first >= 0 ? first : (first & 0x7F) << Byte.SIZE | Byte.toUnsignedInt(page[position++]);
  }
}
