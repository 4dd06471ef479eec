package dev.livefetch.internal.value;

import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.fault.Limits;
import java.math.BigDecimal;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Values as text that reads back exactly, whatever their size. */
public final class ValueText {
  private ValueText() {}

  public static @Nullable String of(@Nullable Object value) {
    return value == null ? null : value.toString();
  }

  public static @Nullable Object read(ValueType type, @Nullable Object text) {
    if (text == null) {
      return null;
    }
    return switch (type) {
      case STRING -> text;
      case DECIMAL -> new BigDecimal((String) text);
      case JSON -> JsonValue.parse((String) text);
      case INTEGER -> Long.valueOf((String) text);
      case DOUBLE -> Double.valueOf((String) text);
      case BOOLEAN, TIMESTAMP, DATE, UUID, BINARY -> type.convert(text, Limits.WIDEST);
    };
  }
}
