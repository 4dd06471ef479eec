package dev.livefetch.internal.logindex;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Packs ascending entries into pages. Part of the storage format. Each entry is the count of bytes
 * that it shares with the one before, the count of the rest, and the rest. A count below 128 takes
 * one byte, and a larger one two, with the top bit set. The entries of ids share nothing, so that
 * SQL can find one in a page.
 */
public final class PageWriter {
  /** With its key, four such pages fill one of PostgreSQL's. */
  private static final int PAGE_BYTES = 1900;

  /** Some entries, with the last of them. */
  public record Page(byte[] last, byte[] entries) {}

  private final List<Page> pages = new ArrayList<>();
  private byte[] page = new byte[PAGE_BYTES];
  private int size;
  private byte[] last = new byte[64];
  private int lastLength;

  /** Sorts the entries in place. */
  public static List<Page> pack(List<byte[]> entries) {
    entries.sort(Arrays::compareUnsigned);
    PageWriter writer = new PageWriter();
    entries.forEach(entry -> writer.add(entry, entry.length));
    return writer.finish();
  }

  public static long bytesOf(List<Page> pages) {
    return pages.stream().mapToLong(page -> page.entries().length).sum();
  }

  public void add(byte[] entry, int length) {
    if (size > 0 && size + length + 4 > PAGE_BYTES) {
      endPage();
    }
    if (size + length + 4 > page.length) {
      page = Arrays.copyOf(page, length + 4);
    }
    int shared = size == 0 || entry[0] == IndexEntries.ID ? 0 : sharedWithLast(entry, length);
    putCount(shared);
    putCount(length - shared);
    System.arraycopy(entry, shared, page, size, length - shared);
    size += length - shared;
    if (length > last.length) {
      last = Arrays.copyOf(last, length);
    }
    System.arraycopy(entry, shared, last, shared, length - shared);
    lastLength = length;
  }

  public List<Page> finish() {
    if (size > 0) {
      endPage();
    }
    return pages;
  }

  private int sharedWithLast(byte[] entry, int length) {
    int shared = Arrays.mismatch(entry, 0, length, last, 0, lastLength);
    return shared < 0 ? length : shared;
  }

  private void putCount(int count) {
    if (count >= 0x80) {
      page[size++] = (byte) (0x80 | count >> Byte.SIZE);
    }
    page[size++] = (byte) count;
  }

  private void endPage() {
    pages.add(new Page(Arrays.copyOf(last, lastLength), Arrays.copyOf(page, size)));
    size = 0;
  }
}
