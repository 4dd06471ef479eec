package dev.livefetch.internal.wire;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Typed access to the fields of one JSON object. Each fault names its field. */
public final class Fields {
  private final Map<String, @Nullable Object> values;
  private final String subject;
  private final Code code;

  /**
   * Wraps a parsed value.
   *
   * @param subject what the object is, for messages: "a fetch request"
   * @param code what a fault is rejected with
   */
  public Fields(@Nullable Object value, String subject, Code code) {
    this.values = JsonInput.asObject(value, subject, code);
    this.subject = subject;
    this.code = code;
  }

  /** Wraps a message that the service wrote. */
  public static Fields of(@Nullable Object value) {
    return new Fields(value, "the message", Code.MALFORMED);
  }

  public static Fields parse(String text) {
    return of(JsonInput.parse(text));
  }

  public static Map<String, @Nullable Object> asMap(@Nullable Object value, String subject) {
    return JsonInput.asObject(value, subject, Code.MALFORMED);
  }

  /** Refuses the fields that are not among {@code known}. */
  public Fields only(Collection<String> known) {
    if (known.containsAll(values.keySet())) {
      return this;
    }
    FaultList faults = new FaultList();
    for (String name : values.keySet()) {
      if (!known.contains(name)) {
        faults.add(
            code.at(
                JsonInput.path(List.of(name)),
                subject + " has no field " + quote(name) + "." + Suggestion.among(known, name)));
      }
    }
    faults.throwIfAny();
    return this;
  }

  public Map<String, @Nullable Object> all() {
    return values;
  }

  public boolean has(String name) {
    return values.get(name) != null;
  }

  public @Nullable Object get(String name) {
    return values.get(name);
  }

  public Object required(String name) {
    Object value = values.get(name);
    if (value == null) {
      throw code.at(name, subject + " needs " + quote(name));
    }
    return value;
  }

  public String string(String name) {
    if (required(name) instanceof String text) {
      return text;
    }
    throw wrong(name, "a string");
  }

  public @Nullable String optionalString(String name) {
    return has(name) ? string(name) : null;
  }

  /** Reads a whole number that is 0 or more. */
  public long count(String name) {
    return atLeast(name, 0, "a whole number, 0 or more");
  }

  /** Reads a whole number, and names what is {@code expected} if it is none or too small. */
  public long atLeast(String name, long least, String expected) {
    try {
      long count = (Long) ValueType.INTEGER.convert(required(name), Limits.DEFAULT);
      if (count >= least) {
        return count;
      }
    } catch (ValueType.Mismatch e) {
      // Refused below, in the same words as a negative number.
    }
    throw wrong(name, expected);
  }

  public long count(String name, long absent) {
    return has(name) ? count(name) : absent;
  }

  public boolean flag(String name, boolean absent) {
    try {
      return has(name)
          ? (Boolean) ValueType.BOOLEAN.convert(required(name), Limits.DEFAULT)
          : absent;
    } catch (ValueType.Mismatch e) {
      throw wrong(name, "true or false");
    }
  }

  /** Reads an object. An absent one is empty. */
  public Map<String, @Nullable Object> map(String name) {
    if (has(name) && !(values.get(name) instanceof Map)) {
      throw wrong(name, "an object");
    }
    return has(name) ? asMap(values.get(name), name) : Map.of();
  }

  public Fields object(String name) {
    return new Fields(required(name), quote(name), code);
  }

  /** Reads a list. An absent one is empty. */
  public List<?> list(String name) {
    if (values.get(name) instanceof List<?> items) {
      return items;
    }
    if (has(name)) {
      throw wrong(name, "a list");
    }
    return List.of();
  }

  public List<Fields> objects(String name) {
    return list(name).stream()
        .map(item -> new Fields(item, "an item of " + quote(name), code))
        .toList();
  }

  /** Reads a list of strings. One string stands for a list of one. */
  public List<String> strings(String name) {
    if (values.get(name) instanceof String text) {
      return List.of(text);
    }
    List<String> strings = new ArrayList<>();
    for (Object item : list(name)) {
      if (!(item instanceof String text)) {
        throw code.at(name, quote(name) + " must hold only strings, got " + quote(item));
      }
      strings.add(text);
    }
    return strings;
  }

  private RejectedException wrong(String name, String expected) {
    return code.at(name, quote(name) + " must be " + expected + ", got " + quote(values.get(name)));
  }
}
