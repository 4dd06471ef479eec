package dev.livefetch.data;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A key path from objects of type {@code T} to values of type {@code V}. Generated classes hold one
 * for each property.
 */
public sealed class Key<T, V> {
  private final String path;

  /** Takes a property's name, or names joined by dots such as {@code customer.name}. */
  public Key(String path) {
    this.path = path;
  }

  /** A key path to a string. */
  public static final class Text<T> extends Key<T, String> {
    private final String options;

    /** Takes the key path of a string attribute. */
    public Text(String path) {
      this(path, "");
    }

    private Text(String path, String options) {
      super(path);
      this.options = options;
    }

    /** The same key, compared and sorted without regard to case and diacritics. */
    public Text<T> folded() {
      return new Text<>(path(), "[cd]");
    }

    /** Matches strings that begin with this text. */
    public Filter<T> beginsWith(String start) {
      return test("BEGINSWITH", start);
    }

    /** Matches strings that end with this text. */
    public Filter<T> endsWith(String end) {
      return test("ENDSWITH", end);
    }

    /** Matches strings that have this text anywhere. */
    public Filter<T> contains(String part) {
      return test("CONTAINS", part);
    }

    /** Matches the whole string. {@code *} stands for any characters, and {@code ?} for one. */
    public Filter<T> like(String pattern) {
      return test("LIKE", pattern);
    }

    /** Matches the whole string against a regular expression. */
    public Filter<T> matches(String regex) {
      return test("MATCHES", regex);
    }

    @Override
    String options() {
      return options;
    }
  }

  /** A key path to a number. */
  public static final class Numeric<T, V extends Number> extends Key<T, V> {
    /** Takes the key path of a number attribute. */
    public Numeric(String path) {
      super(path);
    }

    /** Adds to the stored value. A negative amount subtracts. */
    public Edit<T> plus(V amount) {
      return new Edit<>("add", path(), amount);
    }
  }

  /** A to-one relationship to objects of type {@code R}. Its value is an id. */
  public static final class ToOne<T, R> extends Key<T, String> {
    /** Takes the key path of a to-one relationship. */
    public ToOne(String path) {
      super(path);
    }

    /** Follows the relationship to a key of the related object. */
    public <V> Key<T, V> then(Key<R, V> next) {
      return new Key<>(path() + "." + next.path());
    }

    /** Follows the relationship to a string of the related object. */
    public Text<T> then(Text<R> next) {
      return new Text<>(path() + "." + next.path(), next.options);
    }

    /** Follows the relationship to a to-one of the related object. */
    public <S> ToOne<T, S> then(ToOne<R, S> next) {
      return new ToOne<>(path() + "." + next.path());
    }
  }

  /** A to-many relationship to objects of type {@code R}. */
  public record ToMany<T, R>(String path) {
    /** The number of related objects. */
    public Key<T, Long> count() {
      return new Key<>(path + ".@count");
    }

    /** The sum of a number over the related objects. */
    public Key<T, BigDecimal> sum(Numeric<R, ?> value) {
      return new Key<>(path + ".@sum." + value.path());
    }

    /** Matches if the object with this id is among the related ones. */
    public Filter<T> contains(String id) {
      return Filter.of("ANY #" + path + " == $value", Map.of("value", id));
    }

    /** Adds the objects with these ids to the relationship. */
    public Edit<T> link(String... ids) {
      return new Edit<>("link", path, List.of(ids));
    }

    /** Takes the objects with these ids from the relationship, without deleting them. */
    public Edit<T> unlink(String... ids) {
      return new Edit<>("unlink", path, List.of(ids));
    }
  }

  /**
   * One change to an object of type {@code T}.
   *
   * @param field where an operation holds it: values, add, max, min, link or unlink
   */
  @SuppressWarnings("UnusedTypeParameter") // It ties the edit to its entity when compiling.
  public record Edit<T>(String field, String property, @Nullable Object value) {}

  /** The key path, with a dot between names. */
  public final String path() {
    return path;
  }

  /** Matches this value. Null stands for nil. */
  public final Filter<T> is(@Nullable V value) {
    return test("==", value);
  }

  /** Matches whatever {@link #is} does not. */
  public final Filter<T> isNot(@Nullable V value) {
    return test("!=", value);
  }

  /** Matches values below this one. */
  public final Filter<T> lessThan(V value) {
    return test("<", value);
  }

  /** Matches this value and those below it. */
  public final Filter<T> atMost(V value) {
    return test("<=", value);
  }

  /** Matches values above this one. */
  public final Filter<T> greaterThan(V value) {
    return test(">", value);
  }

  /** Matches this value and those above it. */
  public final Filter<T> atLeast(V value) {
    return test(">=", value);
  }

  /** Matches any of these values. */
  public final Filter<T> in(Collection<? extends V> values) {
    return test("IN", new ArrayList<>(values));
  }

  /** Sorts by this key, smallest first. */
  public final SortedBy<T> ascending() {
    return new SortedBy<>(path + options());
  }

  /** Sorts by this key, largest first. */
  public final SortedBy<T> descending() {
    return new SortedBy<>("-" + path + options());
  }

  /** Sets the property to this value. Null clears it. */
  public final Edit<T> to(@Nullable V value) {
    return new Edit<>("values", path, value);
  }

  /** Keeps the greater of the stored value and this one. It replaces nil. */
  public final Edit<T> raiseTo(V value) {
    return new Edit<>("max", path, value);
  }

  /** Keeps the lesser of the stored value and this one. It replaces nil. */
  public final Edit<T> lowerTo(V value) {
    return new Edit<>("min", path, value);
  }

  String options() {
    return "";
  }

  final Filter<T> test(String operator, @Nullable Object value) {
    return Filter.of(
        "#" + path + " " + operator + options() + " $value",
        Collections.singletonMap("value", value));
  }

  @Override
  public final String toString() {
    return path;
  }
}
