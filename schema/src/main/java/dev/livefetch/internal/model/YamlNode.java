package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Numbers;
import java.math.BigDecimal;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One named value in a model's file, with its line. A scalar keeps its text until the reader says
 * what it expects, so {@code default: 007} is the string "007" for a string attribute. A value of
 * the wrong shape records a fault and reads as absent.
 */
record YamlNode(String name, int line, Content content, ModelFaults faults) {
  sealed interface Content {}

  record Scalar(String text, boolean plain) implements Content {}

  record Items(List<YamlNode> items) implements Content {}

  record Entries(Map<String, YamlNode> entries) implements Content {}

  private static final Set<String> NULLS = Set.of("", "~", "null", "Null", "NULL");

  void fault(String cause) {
    faults.add(line, cause);
  }

  boolean isPresent() {
    return !(content instanceof Scalar scalar && scalar.plain() && NULLS.contains(scalar.text()));
  }

  /** Returns the entry of that name, which is not present if the file lacks it. */
  YamlNode get(String key) {
    YamlNode entry = content instanceof Entries map ? map.entries().get(key) : null;
    return entry != null ? entry : new YamlNode(key, line, new Scalar("", true), faults);
  }

  Collection<YamlNode> entries() {
    if (content instanceof Entries map) {
      return map.entries().values();
    }
    if (isPresent()) {
      fault(quote(name) + " must be a map of names to values, got " + quote(value()));
    }
    return List.of();
  }

  /** Records a fault for each entry whose name is not known. */
  void allow(String subject, List<String> known) {
    for (YamlNode entry : entries()) {
      if (!known.contains(entry.name)) {
        entry.fault(
            subject
                + " has no option "
                + quote(entry.name)
                + "."
                + Suggestion.among(known, entry.name));
      }
    }
  }

  /** Returns the items of a list. Any other value stands for a list of one. */
  List<YamlNode> items() {
    if (content instanceof Items list) {
      return list.items();
    }
    return isPresent() ? List.of(this) : List.of();
  }

  @Nullable String text() {
    if (content instanceof Scalar scalar) {
      return isPresent() ? scalar.text() : null;
    }
    fault(quote(name) + " must be a single value, got " + quote(value()));
    return null;
  }

  boolean flag(boolean absent) {
    String text = text();
    if (text == null) {
      return absent;
    }
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "true", "yes" -> true;
      case "false", "no" -> false;
      default -> {
        fault(quote(name) + " must be true or false, got " + quote(text));
        yield absent;
      }
    };
  }

  /** Returns the choice that the text names, or null after recording a fault. */
  <T> @Nullable T choice(String subject, List<T> choices, Function<T, String> nameOf) {
    String text = text();
    if (text == null) {
      return null;
    }
    for (T choice : choices) {
      if (nameOf.apply(choice).equals(text)) {
        return choice;
      }
    }
    fault(
        subject
            + " "
            + quote(text)
            + ", which does not exist."
            + Suggestion.among(choices.stream().map(nameOf).toList(), text));
    return null;
  }

  /** Returns the value as parsed JSON would hold it. */
  @Nullable Object value() {
    if (content instanceof Items list) {
      return list.items().stream().map(YamlNode::value).toList();
    }
    if (content instanceof Entries map) {
      Map<String, @Nullable Object> values = new LinkedHashMap<>();
      map.entries().forEach((key, entry) -> values.put(key, entry.value()));
      return values;
    }
    Scalar scalar = (Scalar) content;
    if (!scalar.plain() || !isPresent()) {
      return text();
    }
    if (scalar.text().equalsIgnoreCase("true") || scalar.text().equalsIgnoreCase("false")) {
      return Boolean.valueOf(scalar.text());
    }
    BigDecimal number = Numbers.exact(scalar.text());
    if (number == null) {
      return scalar.text();
    }
    return number.scale() == 0 && number.unscaledValue().bitLength() < Long.SIZE
        ? (Object) number.longValue()
        : number;
  }
}
