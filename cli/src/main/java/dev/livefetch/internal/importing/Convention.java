package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Property;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One habit of a file, such as its decimal mark, as the values themselves show it. */
final class Convention<T> {
  private record Doubt(long line, String text) {}

  private final @Nullable T given;
  private final Function<String, Optional<T>> evidence;
  private final Predicate<String> isAmbiguous;
  private final Map<Property, Set<T>> seen = new HashMap<>();
  private final Map<Property, Doubt> doubts = new LinkedHashMap<>();
  private final Map<Property, T> settled = new HashMap<>();

  Convention(
      @Nullable T given, Function<String, Optional<T>> evidence, Predicate<String> isAmbiguous) {
    this.given = given;
    this.evidence = evidence;
    this.isAmbiguous = isAmbiguous;
  }

  void observe(Property column, long line, String text) {
    evidence.apply(text).ifPresent(seen.computeIfAbsent(column, unused -> new HashSet<>())::add);
    if (given == null && isAmbiguous.test(text)) {
      doubts.putIfAbsent(column, new Doubt(line, text));
    }
  }

  /**
   * Settles each doubtful column by its own other values, or else by the file's, or else by what is
   * usual.
   *
   * @throws IOException naming the first value that stays ambiguous, and the flag
   */
  void settle(String file, String flag, BiFunction<Property, String, Optional<T>> usual)
      throws IOException {
    Set<T> inFile = seen.values().stream().flatMap(Set::stream).collect(Collectors.toSet());
    for (Map.Entry<Property, Doubt> doubt : doubts.entrySet()) {
      Set<T> own = requireNonNull(seen.get(doubt.getKey()));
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
