package dev.livefetch.data;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The immutable value of a {@code json} attribute. The order of fields does not affect equality.
 */
public final class JsonValue {
  private final String text;

  private JsonValue(String text) {
    this.text = text;
  }

  /** Makes a value from maps, lists, strings, numbers and booleans. */
  public static JsonValue of(Object value) {
    return new JsonValue(JsonOutput.text(value));
  }

  /**
   * Makes a value from JSON text.
   *
   * @throws RejectedException if the text is not one JSON value
   */
  public static JsonValue parse(String text) {
    return new JsonValue(JsonOutput.text(JsonInput.parse(text)));
  }

  /** Returns a fresh tree of maps, lists, strings, longs, big decimals and booleans. */
  public @Nullable Object toJava() {
    return JsonInput.parse(text);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof JsonValue json
        && (text.equals(json.text) || Objects.equals(toJava(), json.toJava()));
  }

  @Override
  public int hashCode() {
    return Objects.hashCode(toJava());
  }

  /** Returns the compact JSON text. */
  @Override
  public String toString() {
    return text;
  }
}
