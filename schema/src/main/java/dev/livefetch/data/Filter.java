package dev.livefetch.data;

import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** An immutable predicate over objects of type {@code T}, with the values of its variables. */
public final class Filter<T> {
  private static final Pattern STRING_OR_VARIABLE =
      Pattern.compile(
          "'(?:\\\\.|[^'\\\\])*+'|\"(?:\\\\.|[^\"\\\\])*+\"|\\$([\\p{L}_][\\p{L}\\p{N}\\p{M}_]*)",
          Pattern.DOTALL);

  private final String predicate;
  private final Map<String, @Nullable Object> variables;

  private Filter(String predicate, Map<String, @Nullable Object> variables) {
    this.predicate = predicate;
    this.variables = Collections.unmodifiableMap(variables);
  }

  /**
   * Takes a predicate such as {@code stock > $least}, with a value for each of its variables. It is
   * checked when it is used.
   */
  public static <T> Filter<T> of(String predicate, Map<String, ?> variables) {
    return new Filter<>(predicate, new LinkedHashMap<>(variables));
  }

  /** The predicate's text, which names its variables and holds none of their values. */
  public String predicate() {
    return predicate;
  }

  /** The values of the variables, by name without the {@code $}. */
  public Map<String, @Nullable Object> variables() {
    return variables;
  }

  /** Matches what both filters match. They may use one variable name for different values. */
  public Filter<T> and(Filter<T> other) {
    return join("AND", other);
  }

  /** Matches what either filter matches. They may use one variable name for different values. */
  public Filter<T> or(Filter<T> other) {
    return join("OR", other);
  }

  /** Matches what this filter does not. */
  public Filter<T> not() {
    return new Filter<>("NOT (" + predicate + ")", variables);
  }

  /** Renames those of the other's variables that this one uses too. */
  private Filter<T> join(String joiner, Filter<T> other) {
    Map<String, @Nullable Object> all = new LinkedHashMap<>(variables);
    Map<String, String> renamed = new HashMap<>();
    other.variables.forEach(
        (name, value) -> {
          String free = name;
          for (int n = all.size();
              all.containsKey(free) || (!free.equals(name) && other.variables.containsKey(free));
              n++) {
            free = name + "_" + n;
          }
          renamed.put(name, free);
          all.put(free, value);
        });
    String right =
        STRING_OR_VARIABLE
            .matcher(other.predicate)
            .replaceAll(
                found ->
                    Matcher.quoteReplacement(
                        found.group(1) == null
                            ? found.group()
                            : "$" + renamed.getOrDefault(found.group(1), found.group(1))));
    return new Filter<>("(" + predicate + ") " + joiner + " (" + right + ")", all);
  }

  @Override
  public String toString() {
    return predicate;
  }
}
