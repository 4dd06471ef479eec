package dev.livefetch.internal.value;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.text.Unicode;
import java.math.BigDecimal;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The rules for object ids, mutation ids and store names. */
public final class Ids {
  public static final String DEFAULT_STORE = "default";

  private static final Pattern STORE = Pattern.compile("[A-Za-z0-9._:@-]+");

  private Ids() {}

  /** Reads an id. An integer stands for its decimal text. */
  public static String id(@Nullable Object input, String subject, Limits limits) {
    boolean whole =
        input instanceof Long
            || input instanceof Integer
            || (input instanceof BigDecimal number && number.scale() == 0);
    if (input == null || !(input instanceof String || input instanceof UUID || whole)) {
      throw Code.INVALID_VALUE.because(
          subject + " must be a string or an integer, got " + quote(input));
    }
    String id = input.toString();
    limits.check(Limit.ID_BYTES, Unicode.utf8Size(id), subject);
    String flaw = id.isEmpty() ? "is empty" : Unicode.flaw(id);
    if (flaw != null) {
      throw Code.INVALID_VALUE.because(subject + " " + flaw);
    }
    return id;
  }

  /** Reads a store's name. Null stands for the default store. */
  public static String store(@Nullable Object input, Limits limits) {
    if (input == null) {
      return DEFAULT_STORE;
    }
    String store = id(input, "the store's name", limits);
    if (!STORE.matcher(store).matches()) {
      throw Code.INVALID_VALUE.because(
          "the store's name must match " + STORE.pattern() + ", got " + quote(store));
    }
    return store;
  }
}
