package dev.livefetch.internal.memory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.github.curiousoddman.rgxgen.RgxGen;
import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Bounds;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.Function;

/** Makes one value within an attribute's bounds. */
record SampleValues(Attribute attribute, Random random) {
  private static final List<String> FIRST_WORDS =
      List.of(
          "Amber", "Brisk", "Cedar", "Dusty", "Early", "Fresh", "Golden", "Hazel", "Ivory", "Jade",
          "Keen", "Lunar", "Misty", "Noble", "Olive", "Plain");
  private static final List<String> SECOND_WORDS =
      List.of(
          "Anchor", "Bridge", "Canyon", "Delta", "Ember", "Field", "Grove", "Harbor", "Island",
          "Meadow", "Orchard", "River", "Summit", "Valley");
  private static final LocalDate FIRST_DAY = LocalDate.of(2025, 1, 1);
  private static final int TRIES = 200;
  private static final int SPAN = 1000;
  private static final int SEED_STRIDE = 1_000_000;

  /**
   * With a {@code serial} of 0 or more, different serials give different values for as long as the
   * bounds have room.
   */
  Object make(int serial, long seed) {
    Bounds bounds = attribute.bounds();
    List<Object> choices =
        attribute.type() == ValueType.BOOLEAN && bounds.oneOf().isEmpty()
            ? List.of(false, true)
            : bounds.oneOf().stream().filter(choice -> bounds.breach(choice) == null).toList();
    if (!choices.isEmpty()) {
      return choices.get(serial < 0 ? random.nextInt(choices.size()) : serial % choices.size());
    }
    // Other seeds get other ranges of serials, so that their unique values do not clash.
    long distinct = serial < 0 ? -1 : Math.floorMod(seed - 1, SPAN) * (long) SEED_STRIDE + serial;
    for (int attempt = 0; attempt < TRIES; attempt++) {
      Object value = candidate(distinct, attempt);
      if (bounds.breach(value) == null) {
        return value;
      }
    }
    if (attribute.defaultValue() == null) {
      throw Code.INVALID_REQUEST.because(
          "no sample value was found within the bounds of " + attribute + ". Give it a default.");
    }
    return attribute.defaultValue();
  }

  private Object candidate(long serial, int attempt) {
    return switch (attribute.type()) {
      case STRING ->
          attribute.bounds().pattern() != null && attempt > 0
              ? matching(attribute.bounds().pattern().toString())
              : text(serial);
      case INTEGER -> number(serial, BigDecimal.ONE, Values::decimal, BigDecimal.ZERO).longValue();
      case DECIMAL -> number(serial, new BigDecimal("0.01"), Values::decimal, BigDecimal.ZERO);
      case DOUBLE ->
          number(
                  serial,
                  new BigDecimal("0.01"),
                  bound -> BigDecimal.valueOf((Double) bound),
                  BigDecimal.ZERO)
              .doubleValue();
      case DATE ->
          LocalDate.ofEpochDay(
              number(
                      serial < 0 ? serial : serial % (2 * SEED_STRIDE + 1),
                      BigDecimal.ONE,
                      bound -> BigDecimal.valueOf(((LocalDate) bound).toEpochDay()),
                      BigDecimal.valueOf(FIRST_DAY.toEpochDay()))
                  .longValue());
      case TIMESTAMP ->
          Instant.ofEpochSecond(
              number(
                      serial,
                      BigDecimal.valueOf(60),
                      bound -> BigDecimal.valueOf(((Instant) bound).getEpochSecond()),
                      BigDecimal.valueOf(FIRST_DAY.toEpochDay() * 86_400))
                  .longValue());
      case UUID -> new UUID(random.nextLong(), random.nextLong());
      case BINARY -> Bytes.of(text(serial).getBytes(UTF_8));
      case BOOLEAN -> random.nextBoolean();
      case JSON -> JsonValue.of(Map.of("note", text(-1)));
    };
  }

  /**
   * A multiple of the step above the lower bound, which is near {@code usual} where the model sets
   * none.
   */
  private BigDecimal number(
      long serial, BigDecimal step, Function<Object, BigDecimal> exact, BigDecimal usual) {
    BigDecimal span =
        BigDecimal.valueOf(attribute.type() == ValueType.TIMESTAMP ? SPAN * 30_000L : SPAN);
    BigDecimal max =
        attribute.bounds().max() == null ? null : exact.apply(attribute.bounds().max());
    BigDecimal min = usual;
    if (attribute.bounds().min() != null) {
      min = exact.apply(attribute.bounds().min());
    } else if (max != null && max.compareTo(usual) <= 0) {
      min = max.subtract(span);
    }
    long steps =
        (max == null ? span : max.subtract(min))
                .divideToIntegralValue(step)
                .min(BigDecimal.valueOf(Integer.MAX_VALUE - 1))
                .longValue()
            + 1;
    long multiple = serial;
    if (serial < 0) {
      multiple = random.nextInt((int) steps);
    } else if (max != null) {
      multiple = serial % steps;
    }
    return min.add(step.multiply(BigDecimal.valueOf(multiple)));
  }

  private String text(long serial) {
    String words =
        FIRST_WORDS.get(random.nextInt(FIRST_WORDS.size()))
            + " "
            + SECOND_WORDS.get(random.nextInt(SECOND_WORDS.size()));
    int least = (int) Math.min(requireNonNullElse(attribute.bounds().minLength(), 0L), 1 << 20);
    int most =
        (int)
            Math.min(
                requireNonNullElse(attribute.bounds().maxLength(), Long.MAX_VALUE),
                Math.max(least, 100));
    int radix = most < 12 ? Character.MAX_RADIX : 10;
    String mark = serial < 0 ? "" : " " + Long.toString(serial, radix);
    String padded = words + ".".repeat(Math.max(0, least - words.length()));
    return mark.length() > most
        ? mark.substring(mark.length() - most)
        : padded.substring(0, Math.min(padded.length(), most - mark.length())) + mark;
  }

  private String matching(String pattern) {
    try {
      return RgxGen.parse(pattern).generate(random);
    } catch (RuntimeException beyondItsSyntax) {
      return text(-1);
    }
  }
}
