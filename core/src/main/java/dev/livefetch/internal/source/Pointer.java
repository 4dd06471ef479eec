package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A JSON Pointer, as in RFC 6901. */
record Pointer(String text, List<String> steps) {
  /** Stands for a place that the JSON does not have. */
  static final Object MISSING = new Object();

  private static final Pattern SYNTAX = Pattern.compile("(/([^~/]|~[01])*+)*+");
  private static final Pattern INDEX = Pattern.compile("0|[1-9]\\d{0,8}");

  static Pointer parse(String text) {
    if (!SYNTAX.matcher(text).matches()) {
      throw Code.MALFORMED.because(
          quote(text)
              + " is no JSON Pointer."
              + (text.startsWith("/")
                  ? " Write ~ as ~0."
                  : " Did you mean "
                      + quote("/" + text.replaceFirst("^\\$?\\.?", "").replace('.', '/'))
                      + "?"));
    }
    return new Pointer(
        text,
        Arrays.stream(text.split("/", -1))
            .skip(1)
            .map(step -> step.replace("~1", "/").replace("~0", "~"))
            .toList());
  }

  /** Returns the value there, or {@link #MISSING}. */
  @Nullable Object in(@Nullable Object json) {
    Object at = json;
    for (String step : steps) {
      if (at instanceof Map<?, ?> fields && fields.containsKey(step)) {
        at = fields.get(step);
      } else if (at instanceof List<?> items
          && INDEX.matcher(step).matches()
          && Integer.parseInt(step) < items.size()) {
        at = items.get(Integer.parseInt(step));
      } else {
        return MISSING;
      }
    }
    return at;
  }

  @Override
  public String toString() {
    return text;
  }
}
