package dev.livefetch.operation;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The {@code args} of a {@code call}. A missing or wrong one rejects the mutation, by name. */
public final class Arguments {
  private final Map<String, @Nullable Object> values;

  private Arguments(Map<String, @Nullable Object> values) {
    this.values = values;
  }

  /** Copies values as JSON holds them. Use it to call a command in a test. */
  public static Arguments of(Map<String, ?> values) {
    return new Arguments(new LinkedHashMap<>(values));
  }

  /** Whether the argument was given, and is not null. */
  public boolean has(String name) {
    return values.get(name) != null;
  }

  /** Reads an id, which may be given as an integer. */
  public String id(String name) {
    return Faults.at(
        "args." + name,
        () -> Ids.id(values.get(name), "the argument " + quote(name), Limits.WIDEST));
  }

  /** Reads a string. */
  public String string(String name) {
    return get(name, String.class);
  }

  /** Reads an integer. */
  public long integer(String name) {
    return get(name, Long.class);
  }

  /**
   * Reads an argument as the Java class of any attribute type. {@link JsonValue} takes lists and
   * objects.
   */
  public <T> T get(String name, Class<T> javaClass) {
    ValueType type =
        Arrays.stream(ValueType.values())
            .filter(candidate -> candidate.javaClass() == javaClass)
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(javaClass + " is the class of no attribute type"));
    Object input = values.get(name);
    if (input == null) {
      throw Code.INVALID_VALUE.at("args." + name, "the command needs the argument " + quote(name));
    }
    try {
      return javaClass.cast(type.convert(input, Limits.DEFAULT));
    } catch (ValueType.Mismatch e) {
      throw Faults.at("args." + name, e.in("the argument " + quote(name)));
    }
  }
}
