package dev.livefetch.internal.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Total;
import dev.livefetch.internal.value.ValueText;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One group of an instance: how many objects it has, its running totals, and what it shows of its
 * keys.
 */
final class GroupTotals {
  private final @Nullable Object[] keys;
  private final Total[] totals;
  private final @Nullable Object[][] followed;
  private long size;

  /** Starts with no objects. */
  GroupTotals(Aggregation aggregation) {
    this.keys = new Object[aggregation.keys.size()];
    this.totals = new Total[aggregation.totals.size()];
    this.followed = new Object[aggregation.followed.size()][];
    Arrays.setAll(
        totals,
        i ->
            new Total(
                aggregation.totals.get(i).reduction(), aggregation.totals.get(i).element().type()));
    Arrays.setAll(followed, i -> new Object[aggregation.followed.get(i).values().size()]);
  }

  /** Reads what {@link #state} wrote. Null stands for a group with no objects. */
  static GroupTotals read(Aggregation aggregation, @Nullable String state) {
    GroupTotals group = new GroupTotals(aggregation);
    if (state != null) {
      Iterator<?> texts = ((List<?>) requireNonNull(JsonInput.parse(state))).iterator();
      group.size = Long.parseLong((String) texts.next());
      readValues(aggregation.keys, texts, group.keys);
      Stream.of(group.totals).forEach(total -> total.readFrom(texts));
      for (int i = 0; i < group.followed.length; i++) {
        readValues(aggregation.followed.get(i).values(), texts, group.followed[i]);
      }
    }
    return group;
  }

  /** A JSON array of texts: the size, the keys, two for each total, and the followed values. */
  String state(JsonOutput json) {
    List<@Nullable String> texts = new ArrayList<>(List.of(Long.toString(size)));
    writeValues(keys, texts);
    Stream.of(totals).forEach(total -> total.writeTo(texts));
    for (@Nullable Object[] values : followed) {
      writeValues(values, texts);
    }
    return new String(json.value(texts).take(), UTF_8);
  }

  boolean isEmpty() {
    return size == 0;
  }

  @Nullable Object[] keys() {
    return keys;
  }

  @Nullable Object key(int index) {
    return keys[index];
  }

  @Nullable Object total(int index) {
    return totals[index].result();
  }

  @Nullable Object[] followed(int index) {
    return followed[index];
  }

  void setFollowed(int index, @Nullable Object[] values) {
    followed[index] = values;
  }

  /** Takes an object's values of {@link Aggregation#inputs()}. The first object spells the keys. */
  void add(@Nullable Object[] inputs) {
    if (size++ == 0) {
      System.arraycopy(inputs, 0, keys, 0, keys.length);
    }
    for (int i = 0; i < totals.length; i++) {
      Optional.ofNullable(inputs[keys.length + i]).ifPresent(totals[i]::add);
    }
  }

  /** Sets a bit in {@code unknown} for each minimum or maximum that must then be looked up. */
  void remove(@Nullable Object[] inputs, BitSet unknown) {
    if (size-- == 0) {
      throw new IllegalStateException("a group lacks an object that it should hold");
    }
    for (int i = 0; i < totals.length; i++) {
      Object element = inputs[keys.length + i];
      if (element != null && !totals[i].remove(element)) {
        unknown.set(i);
      }
    }
  }

  void resetExtreme(int index, @Nullable Object value) {
    totals[index].resetExtreme(value);
  }

  private static void readValues(
      List<Expression> kinds, Iterator<?> texts, @Nullable Object[] values) {
    Arrays.setAll(values, i -> ValueText.read(kinds.get(i).type(), texts.next()));
  }

  private static void writeValues(@Nullable Object[] values, List<@Nullable String> texts) {
    for (Object value : values) {
      texts.add(ValueText.of(value));
    }
  }
}
