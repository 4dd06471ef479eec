package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.value.Regex;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What an attribute's values must keep to. Lengths count code points, or bytes of a binary. */
public record Bounds(
    ValueType type,
    @Nullable Object min,
    @Nullable Object max,
    @Nullable Long minLength,
    @Nullable Long maxLength,
    @Nullable Regex pattern,
    List<Object> oneOf) {
  static Bounds none(ValueType type) {
    return new Bounds(
        type,
        /* min= */ null,
        /* max= */ null,
        /* minLength= */ null,
        /* maxLength= */ null,
        /* pattern= */ null,
        List.of());
  }

  /** Says how the value breaks the bounds, continuing a sentence, or returns null. */
  public @Nullable String breach(Object value) {
    String rule = brokenRule(value);
    return rule == null ? null : "must " + rule + ", got " + quote(value);
  }

  private @Nullable String brokenRule(Object value) {
    if (min != null && Values.compare(type, value, min) < 0) {
      return "be at least " + min;
    } else if (max != null && Values.compare(type, value, max) > 0) {
      return "be at most " + max;
    } else if (minLength != null && length(value) < minLength) {
      return "have a length of at least " + minLength;
    } else if (maxLength != null && length(value) > maxLength) {
      return "have a length of at most " + maxLength;
    } else if (pattern != null && !pattern.matches((String) value)) {
      return "match " + quote(pattern);
    } else if (!oneOf.isEmpty() && oneOf.stream().noneMatch(choice -> Values.same(choice, value))) {
      return "be one of "
          + Quoting.cut(oneOf.stream().map(Quoting::quote).collect(joining(", ")), 400);
    }
    return null;
  }

  private static int length(Object value) {
    return value instanceof String text
        ? text.codePointCount(0, text.length())
        : ((Bytes) value).size();
  }
}
