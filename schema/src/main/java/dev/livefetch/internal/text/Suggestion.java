package dev.livefetch.internal.text;

import static dev.livefetch.internal.text.Quoting.quote;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeSet;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/** Finds the valid name nearest to a mistyped one. */
public final class Suggestion {
  private static final int MAX_NAME_LENGTH = 100;
  private static final int LISTED_NAMES = 12;

  private Suggestion() {}

  /** Returns a sentence with a leading space: the nearest name, else the choices, else nothing. */
  public static String among(Collection<String> names, String typed) {
    Optional<String> nearest = nearest(names, typed);
    if (nearest.isPresent()) {
      return " Did you mean " + quote(nearest.get()) + "?";
    }
    return names.isEmpty() || names.size() > LISTED_NAMES
        ? ""
        : " Choose from: " + String.join(", ", new TreeSet<>(names)) + ".";
  }

  public static Optional<String> nearest(Collection<String> names, String typed) {
    if (typed.length() > MAX_NAME_LENGTH) {
      return Optional.empty();
    }
    String lower = typed.toLowerCase(Locale.ROOT);
    ToIntFunction<String> distance = name -> distance(name.toLowerCase(Locale.ROOT), lower);
    return names.stream()
        .sorted()
        .filter(
            name ->
                distance.applyAsInt(name) <= Math.max(2, typed.length() / 3)
                    || (lower.length() > 2 && name.toLowerCase(Locale.ROOT).startsWith(lower)))
        .min(Comparator.comparingInt(distance));
  }

  private static int distance(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 1; i <= from.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= to.length(); j++) {
        int replace = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
