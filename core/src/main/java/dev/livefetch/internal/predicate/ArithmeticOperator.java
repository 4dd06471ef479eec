package dev.livefetch.internal.predicate;

import java.util.Arrays;

/** The four operators of arithmetic in a predicate. */
public enum ArithmeticOperator {
  ADD("+"),
  SUBTRACT("-"),
  MULTIPLY("*"),
  DIVIDE("/");
  private final String sign;

  ArithmeticOperator(String sign) {
    this.sign = sign;
  }

  static ArithmeticOperator withSign(String sign) {
    return Arrays.stream(values())
        .filter(operator -> operator.sign.equals(sign))
        .findFirst()
        .orElseThrow();
  }
}
