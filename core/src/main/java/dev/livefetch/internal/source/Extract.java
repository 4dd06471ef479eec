package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.value.Times;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A {@code $from}: one value that is taken from each record.
 *
 * @param pointer null for the record's key
 * @param fallback what stands for a value that is missing or null, or {@link Pointer#MISSING}
 */
record Extract(@Nullable Pointer pointer, @Nullable Epoch epoch, @Nullable Object fallback) {
  static final String KEY = "key";

  private static final List<String> OPTIONS = List.of("$from", "as", "default");

  /** The units in which a number can stand for a timestamp. */
  enum Epoch {
    MILLIS("epochMillis", 3),
    SECONDS("epochSeconds", 0);

    private final String text;
    private final int digits;

    Epoch(String text, int digits) {
      this.text = text;
      this.digits = digits;
    }

    static Epoch named(String text) {
      return Arrays.stream(values())
          .filter(unit -> unit.text.equals(text))
          .findFirst()
          .orElseThrow(
              () ->
                  Code.MALFORMED.because(
                      "\"as\" beside \"$from\" must be epochMillis or epochSeconds, got "
                          + quote(text)));
    }

    /** Returns null for input that is no number, or is outside the years 1 to 9999. */
    @Nullable Instant read(Object input, Limits limits) {
      BigDecimal seconds;
      try {
        seconds = ((BigDecimal) ValueType.DECIMAL.convert(input, limits)).movePointLeft(digits);
      } catch (ValueType.Mismatch e) {
        return null;
      }
      if (seconds.compareTo(BigDecimal.valueOf(Times.FIRST.getEpochSecond())) < 0
          || seconds.compareTo(BigDecimal.valueOf(Times.LAST.getEpochSecond())) > 0) {
        return null;
      }
      return Instant.EPOCH.plus(
          seconds.movePointRight(6).setScale(0, RoundingMode.FLOOR).longValueExact(),
          ChronoUnit.MICROS);
    }
  }

  static boolean isOne(@Nullable Object json) {
    return json instanceof Map<?, ?> fields && fields.containsKey("$from");
  }

  static Extract parse(@Nullable Object json) {
    Fields fields = new Fields(json, "\"$from\"", Code.MALFORMED).only(OPTIONS);
    return new Extract(
        of(fields.string("$from")).pointer,
        fields.has("as") ? Epoch.named(fields.string("as")) : null,
        fields.all().getOrDefault("default", Pointer.MISSING));
  }

  /** Takes a pointer, or {@code key}. */
  static Extract of(String place) {
    return new Extract(
        place.equals(KEY) ? null : Pointer.parse(place), /* epoch= */ null, Pointer.MISSING);
  }

  /** Returns {@link Pointer#MISSING} if the record has no such value. */
  @Nullable Object from(SourceRecord record, @Nullable Object value, Limits limits) {
    Object found = pointer == null ? keyOf(record, limits) : pointer.in(value);
    if (found == null || found == Pointer.MISSING) {
      return fallback == Pointer.MISSING ? found : fallback;
    }
    Object read = epoch == null ? found : epoch.read(found, limits);
    if (epoch != null && read == null) {
      throw Code.INVALID_VALUE.because(
          this + " must be a time in " + epoch.text + ", got " + quote(found));
    }
    return read;
  }

  @Override
  public String toString() {
    return pointer == null ? "the key" : "the value at " + quote(pointer.text());
  }

  /** A key is text. A converter to JSON puts quotes around it, or a schema. */
  private static @Nullable Object keyOf(SourceRecord record, Limits limits) {
    byte[] key = record.key();
    if (key == null) {
      return Pointer.MISSING;
    }
    String text = RecordJson.text(key);
    if (text == null) {
      throw Code.INVALID_VALUE.because("the key is not text in UTF-8");
    }
    if (!text.startsWith("\"") && !text.startsWith("{\"schema\"")) {
      return text;
    }
    JsonInput.Document json = JsonInput.read(text, limits);
    Object inner =
        json.value() instanceof Map<?, ?> wrapper ? wrapper.get("payload") : json.value();
    return json.fault() == null && (inner instanceof String || inner instanceof Long)
        ? inner.toString()
        : text;
  }
}
