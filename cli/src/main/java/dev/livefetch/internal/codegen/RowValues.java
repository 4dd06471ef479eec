package dev.livefetch.internal.codegen;

import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.Expression;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What every language needs to know of the values in a view's rows. */
final class RowValues {
  private RowValues() {}

  static boolean mayBeNil(Expression value) {
    if (value instanceof Expression.Path path) {
      return Stream.concat(path.hops().stream(), Stream.ofNullable(path.property()))
          .anyMatch(Property::optional);
    } else if (value instanceof Expression.GroupTotal total) {
      return !isZeroForNone(total.reduction());
    } else if (value instanceof Expression.Aggregate aggregate) {
      return !isZeroForNone(aggregate.reduction()) || mayBeNil(aggregate.owner());
    } else if (value instanceof Expression.Choice choice) {
      return mayBeNil(choice.ifTrue()) || mayBeNil(choice.ifFalse());
    }
    return !(value instanceof Expression.Constant constant && constant.value() != null);
  }

  private static boolean isZeroForNone(Expression.Reduction reduction) {
    return reduction == Expression.Reduction.COUNT || reduction == Expression.Reduction.SUM;
  }

  /** {@code lines.@sum.price} becomes {@code linesSumPrice}. */
  static String camelCase(String name) {
    return Pattern.compile("[-.@#]+(.?)")
        .matcher(name)
        .replaceAll(found -> found.group(1).toUpperCase(Locale.ROOT));
  }
}
