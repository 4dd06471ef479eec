package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.value.ValueType;
import java.util.List;
import java.util.stream.Stream;

/** Gives a derived string the order that its {@code sortAs} lists. */
final class ListedOrder {
  private ListedOrder() {}

  /** Every value that it can have must be listed, since any other would have no place. */
  static Expression of(List<String> order, Expression value) {
    if (value.type() != ValueType.STRING) {
      throw Code.INVALID_PREDICATE.because(
          "\"sortAs\" needs a string, not " + value.type().description());
    }
    for (Object outcome : outcomes(value).toList()) {
      if (!order.contains(outcome.toString())) {
        throw Code.INVALID_PREDICATE.because(
            "it can be " + quote(outcome) + ", which its \"sortAs\" does not list");
      }
    }
    return new Expression.Call(
        Expression.Function.SORTED_AS,
        Stream.concat(
                Stream.of(value),
                order.stream().map(text -> new Expression.Constant(text, ValueType.STRING)))
            .toList());
  }

  private static Stream<Object> outcomes(Expression value) {
    if (value instanceof Expression.Constant constant) {
      return Stream.ofNullable(constant.value());
    } else if (value instanceof Expression.Choice choice) {
      return Stream.concat(outcomes(choice.ifTrue()), outcomes(choice.ifFalse()));
    } else if (value instanceof Expression.Call call
        && (call.function() == Expression.Function.COALESCE
            || call.function() == Expression.Function.SORTED_AS)) {
      return call.arguments().stream().flatMap(ListedOrder::outcomes);
    } else if (value instanceof Expression.Path path
        && path.property() instanceof Attribute attribute
        && !attribute.bounds().oneOf().isEmpty()) {
      return attribute.bounds().oneOf().stream();
    }
    throw Code.INVALID_PREDICATE.because(
        "it can be any text, which \"sortAs\" cannot list."
            + " Make it of constants and attributes with \"oneOf\", by TERNARY and coalesce");
  }
}
