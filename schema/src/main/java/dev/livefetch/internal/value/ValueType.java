package dev.livefetch.internal.value;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.text.Unicode;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Base64;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** An attribute type. Each holds its values as exactly one Java class. */
public enum ValueType {
  STRING("a string", String.class),
  INTEGER("an integer", Long.class),
  DECIMAL("a decimal", BigDecimal.class),
  DOUBLE("a double", Double.class),
  BOOLEAN("a boolean", Boolean.class),
  TIMESTAMP("a timestamp", Instant.class),
  DATE("a date", LocalDate.class),
  UUID("a UUID", java.util.UUID.class),
  BINARY("binary in base64", Bytes.class),
  JSON("JSON", JsonValue.class);

  /** A value does not fit a type. The message continues a sentence that starts with its place. */
  public static final class Mismatch extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final Code code;

    Mismatch(Code code, String message) {
      super(message, null, false, false);
      this.code = code;
    }

    public RejectedException in(String place) {
      return code.because(place + " " + getMessage());
    }
  }

  private final String description;
  private final Class<?> javaClass;

  ValueType(String description, Class<?> javaClass) {
    this.description = description;
    this.javaClass = javaClass;
  }

  /** The name in a model. */
  public String text() {
    return name().toLowerCase(Locale.ROOT);
  }

  public String description() {
    return description;
  }

  public Class<?> javaClass() {
    return javaClass;
  }

  public boolean isNumber() {
    return this == INTEGER || this == DECIMAL || this == DOUBLE;
  }

  /**
   * Converts JSON or Java input where only one reading exists. Throws {@link Mismatch} otherwise.
   */
  public Object convert(Object input, Limits limits) {
    Object value =
        switch (this) {
          case STRING -> input instanceof String text ? clean(text) : null;
          case INTEGER -> Numbers.integer(input);
          case DECIMAL -> Numbers.decimal(input, limits);
          case DOUBLE -> Numbers.finiteDouble(input);
          case BOOLEAN -> bool(input);
          case TIMESTAMP -> Times.timestamp(input);
          case DATE -> Times.date(input);
          case UUID -> uuid(input);
          case BINARY -> binary(input);
          case JSON -> json(input, limits);
        };
    if (value == null) {
      throw new Mismatch(
          Code.INVALID_VALUE, "must be " + description + example() + ", got " + quote(input));
    }
    return value;
  }

  private String example() {
    return switch (this) {
      case TIMESTAMP -> " such as 2024-03-31T10:00:00Z";
      case DATE -> " such as 2024-03-31";
      default -> "";
    };
  }

  private static String clean(String text) {
    String flaw = Unicode.flaw(text);
    if (flaw != null) {
      throw new Mismatch(Code.INVALID_VALUE, flaw + ": " + quote(text));
    }
    return text;
  }

  private static @Nullable Object bool(Object input) {
    if (input instanceof String text
        && (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false"))) {
      return Boolean.valueOf(text);
    }
    return input instanceof Boolean ? input : null;
  }

  private static @Nullable Object uuid(Object input) {
    if (!(input instanceof String text)) {
      return input instanceof java.util.UUID ? input : null;
    }
    try {
      // fromString alone accepts short groups such as 1-1-1-1-1.
      java.util.UUID uuid = java.util.UUID.fromString(text);
      return uuid.toString().equalsIgnoreCase(text) ? uuid : null;
    } catch (IllegalArgumentException e) {
      return null;
    }
  }

  private static @Nullable Object binary(Object input) {
    if (input instanceof String text) {
      try {
        return Bytes.of(Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/')));
      } catch (IllegalArgumentException e) {
        return null;
      }
    }
    if (input instanceof byte[] bytes) {
      return Bytes.of(bytes);
    }
    return input instanceof Bytes ? input : null;
  }

  private static @Nullable Object json(Object input, Limits limits) {
    JsonValue json = input instanceof JsonValue given ? given : JsonValue.of(input);
    JsonInput.Document reread = JsonInput.read(json.toString(), limits);
    if (reread.fault() != null) {
      throw new RejectedException(reread.fault());
    }
    // Written again, so that the text is the same as after a round trip through the log.
    return reread.value() == null ? null : JsonValue.of(reread.value());
  }
}
