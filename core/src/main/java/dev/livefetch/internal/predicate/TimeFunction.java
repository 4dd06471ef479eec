package dev.livefetch.internal.predicate;

/**
 * The periods and constant durations that are applied to a time. A later time never gives an
 * earlier result.
 *
 * @param base what they are applied to
 * @param result the whole expression
 */
public record TimeFunction(Expression base, Expression result) {
  public static TimeFunction of(Expression result) {
    Expression base = result;
    while (base instanceof Expression.Period
        || (base instanceof Expression.Shift shift && isConstant(shift))) {
      base = (Expression) base.parts().get(0);
    }
    return new TimeFunction(base, result);
  }

  /**
   * Ties a {@code now()} to the object whose time it is compared with, so that it passes with that
   * object.
   */
  static Expression beside(Expression side, Expression other) {
    if (!of(side).isOfNow() || other.outerScopes().size() != 1 || other.readsNow()) {
      return side;
    }
    int scope = other.outerScopes().first();
    return Rescoping.to(any -> scope).of(side);
  }

  public boolean isOfNow() {
    return base instanceof Expression.Now;
  }

  private static boolean isConstant(Expression.Shift shift) {
    return shift.seconds() instanceof Expression.Constant constant && constant.value() != null;
  }
}
