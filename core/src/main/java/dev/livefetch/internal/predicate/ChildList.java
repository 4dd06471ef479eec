package dev.livefetch.internal.predicate;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonOutput;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The children of one row, in order and in published form. With a limit it holds the first ones and
 * some slack: every child up to the boundary, and none after it.
 */
public final class ChildList implements Accumulator {
  /** The most that the children of one row can take under one name. */
  public static final int MAX_BYTES = 4 << 20;

  /** Stands for a list that is too large to show, and for a child that has such a list. */
  public static final JsonOutput.Encoded OMITTED =
      new JsonOutput.Encoded(JsonOutput.bytes(Map.of("omitted", "too-large")));

  private static final int SLACK = 16;
  private static final int ENTRY_BYTES = 140;

  /** One child: where it sorts, and its form. */
  record Entry(Bytes key, JsonOutput.Encoded form) {}

  private final long limit;
  private final TreeMap<Bytes, JsonOutput.Encoded> forms = new TreeMap<>();
  private @Nullable Bytes boundary;
  private boolean tooLarge;
  private long bytes;
  private long keyBytes;

  /** Takes 0 for no limit. */
  ChildList(long limit) {
    this.limit = limit == 0 ? Long.MAX_VALUE : limit;
  }

  public static boolean isList(Expression value) {
    return value instanceof Expression.Aggregate aggregate
        && aggregate.reduction() == Expression.Reduction.LIST;
  }

  public static boolean anyOmitted(@Nullable Object[] values) {
    return Arrays.asList(values).contains(OMITTED);
  }

  /** A fetch shows every list or fails. Takes the values of its properties, from that index on. */
  public static void requireAll(List<Projection> properties, @Nullable Object[] values, int from) {
    for (int i = 0; i < properties.size(); i++) {
      if (OMITTED.equals(values[from + i])) {
        throw Code.TOO_LARGE.because(
            "the children from "
                + ((Expression.Aggregate) properties.get(i).value()).many()
                + " take over "
                + (MAX_BYTES >> 20)
                + " MiB in one row. Give them a \"limit\", or fewer \"properties\".");
      }
    }
  }

  /** How many of the first children fill it, and show whether more follow. */
  static long capacity(long limit) {
    return Math.min(limit, Integer.MAX_VALUE) + SLACK + 1;
  }

  @Override
  public ChildList copy() {
    ChildList copy = new ChildList(limit);
    copy.forms.putAll(forms);
    copy.boundary = boundary;
    copy.tooLarge = tooLarge;
    copy.bytes = bytes;
    copy.keyBytes = keyBytes;
    return copy;
  }

  /** Replaces a child that has the same key. */
  @Override
  public void add(Object element) {
    Entry entry = (Entry) element;
    if (tooLarge || (boundary != null && entry.key().compareTo(boundary) > 0)) {
      return;
    }
    drop(entry.key());
    forms.put(entry.key(), entry.form());
    bytes += entry.form().json().length;
    keyBytes += entry.key().size();
    while (forms.size() >= capacity(limit) || (forms.size() > limit && bytes > MAX_BYTES)) {
      drop(forms.lastKey());
      boundary = forms.lastKey();
    }
    tooLarge = bytes > MAX_BYTES;
  }

  /** Leaves a child alone that has replaced this one. */
  @Override
  public boolean remove(Object element) {
    Entry entry = (Entry) element;
    if (entry.form().equals(forms.get(entry.key()))) {
      drop(entry.key());
    }
    return !tooLarge && (boundary == null || forms.size() >= limit);
  }

  @Override
  public Object result() {
    List<JsonOutput.Encoded> shown = forms.values().stream().limit(limit).toList();
    return tooLarge || shown.contains(OMITTED)
        ? OMITTED
        : new JsonOutput.Encoded(JsonOutput.bytes(shown));
  }

  @Override
  public long weight() {
    return bytes + keyBytes + (long) ENTRY_BYTES * forms.size();
  }

  private void drop(Bytes key) {
    JsonOutput.Encoded form = forms.remove(key);
    if (form != null) {
      bytes -= form.json().length;
      keyBytes -= key.size();
    }
  }
}
