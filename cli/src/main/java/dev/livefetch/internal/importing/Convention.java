package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Property;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One habit of a file, such as its decimal mark, as the values themselves show it. */
final class Convention<T> {
  private record Sample(long line, String text) {
    @Override
    public String toString() {
      return quote(text) + " on line " + line;
    }
  }

  private final @Nullable T given;
  private final Function<String, Optional<T>> evidence;
  private final Predicate<String> isAmbiguous;
  private final Map<Property, Sample> doubts = new LinkedHashMap<>();

  /** The first value of each column that shows each habit. */
  private final Map<Property, Map<T, Sample>> examples = new LinkedHashMap<>();

  /** How many more of a column's values are ambiguous than show a habit. */
  private final Map<Property, Long> balance = new HashMap<>();

  private final Map<Property, T> settled = new HashMap<>();

  Convention(
      @Nullable T given, Function<String, Optional<T>> evidence, Predicate<String> isAmbiguous) {
    this.given = given;
    this.evidence = evidence;
    this.isAmbiguous = isAmbiguous;
  }

  void observe(Property column, long line, String text) {
    if (given != null) {
      return;
    }
    Map<T, Sample> shown = examples.computeIfAbsent(column, unused -> new LinkedHashMap<>());
    Optional<T> habit = evidence.apply(text);
    if (habit.isPresent()) {
      shown.computeIfAbsent(habit.get(), unused -> new Sample(line, text));
      balance.merge(column, -1L, Long::sum);
    } else if (isAmbiguous.test(text)) {
      doubts.putIfAbsent(column, new Sample(line, text));
      balance.merge(column, 1L, Long::sum);
    }
  }

  /** Tells of columns that mix habits, or in which few values have decided for many. */
  void warn(String file, String flag, Consumer<String> notes) {
    examples.forEach(
        (column, shown) -> {
          List<Sample> samples = List.copyOf(shown.values());
          if (samples.size() > 1) {
            notes.accept(
                file
                    + ": "
                    + column
                    + " has both "
                    + samples.get(0)
                    + " and "
                    + samples.get(1)
                    + ". Each is read in the only way that it can be.");
          } else if (samples.size() == 1 && balance.getOrDefault(column, 0L) > 0) {
            notes.accept(
                file
                    + ": "
                    + column
                    + " has "
                    + samples.get(0)
                    + ", so "
                    + doubts.get(column)
                    + " is read in the same way. If that is wrong, pass "
                    + flag
                    + ".");
          }
        });
  }

  /**
   * Settles each doubtful column by its own other values, or else by the file's, or else by what is
   * usual.
   *
   * @throws IOException naming the first value that stays ambiguous, and the flag
   */
  void settle(String file, String flag, BiFunction<Property, String, Optional<T>> usual)
      throws IOException {
    Set<T> inFile =
        examples.values().stream()
            .flatMap(shown -> shown.keySet().stream())
            .collect(Collectors.toSet());
    for (Map.Entry<Property, Sample> doubt : doubts.entrySet()) {
      Set<T> own = requireNonNull(examples.get(doubt.getKey())).keySet();
      Set<T> shown = own.isEmpty() ? inFile : own;
      Optional<T> choice =
          shown.isEmpty()
              ? usual.apply(doubt.getKey(), doubt.getValue().text())
              : shown.stream().filter(only -> shown.size() == 1).findFirst();
      settled.put(
          doubt.getKey(),
          choice.orElseThrow(
              () ->
                  new IOException(
                      file
                          + ":"
                          + doubt.getValue().line()
                          + ": "
                          + quote(doubt.getValue().text())
                          + " for "
                          + doubt.getKey()
                          + " can be read in two ways, so nothing was imported. Settle it with "
                          + flag
                          + ".")));
    }
  }

  /** {@code either} is for text that reads the same both ways. */
  T of(Property column, String text, T either) {
    return given != null
        ? given
        : evidence.apply(text).orElse(settled.getOrDefault(column, either));
  }
}
