package dev.livefetch.internal.request;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Numbers;
import dev.livefetch.internal.value.ValueType;
import java.time.Instant;
import java.util.function.Function;
import java.util.function.LongFunction;

/** A point in a store's history. */
public sealed interface AsOf {
  /** Applies the function for this kind of point. */
  <T> T match(LongFunction<T> ofSeq, Function<Instant, T> ofTime);

  record Seq(long seq) implements AsOf {
    @Override
    public <T> T match(LongFunction<T> ofSeq, Function<Instant, T> ofTime) {
      return ofSeq.apply(seq);
    }
  }

  record Time(Instant time) implements AsOf {
    @Override
    public <T> T match(LongFunction<T> ofSeq, Function<Instant, T> ofTime) {
      return ofTime.apply(time);
    }
  }

  /** Reads a seq or a timestamp. */
  static AsOf read(Object input) {
    try {
      if (Numbers.exact(input) == null) {
        return new Time((Instant) ValueType.TIMESTAMP.convert(input, Limits.DEFAULT));
      }
      long seq = (Long) ValueType.INTEGER.convert(input, Limits.DEFAULT);
      if (seq >= 0) {
        return new Seq(seq);
      }
    } catch (ValueType.Mismatch e) {
      // Refused below, in words that name both forms.
    }
    throw Code.INVALID_REQUEST.at(
        "asOf",
        "\"asOf\" must be a seq or a timestamp such as 2024-03-31T10:00:00Z, got " + quote(input));
  }
}
