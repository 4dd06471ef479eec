package dev.livefetch.internal.wire;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.text.Quoting;
import java.util.LinkedHashMap;
import java.util.Map;

/** The {@code error} of a result, and the same fields in a problem document. */
public final class RejectionJson {
  private static final int MAX_MESSAGE_LENGTH = 2000;
  private static final int MAX_NAME_LENGTH = 300;

  private RejectionJson() {}

  /** Cleans and bounds the text, which a command may have built from anything. */
  public static Map<String, Object> of(Rejection rejection) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("code", clean(rejection.code(), MAX_NAME_LENGTH));
    if (rejection.op() != null) {
      json.put("op", rejection.op());
    }
    if (rejection.path() != null) {
      json.put("path", clean(rejection.path(), MAX_NAME_LENGTH));
    }
    if (rejection.column() != null) {
      json.put("column", rejection.column());
    }
    json.put("message", clean(rejection.message(), MAX_MESSAGE_LENGTH));
    return json;
  }

  public static Rejection read(Fields json) {
    return new Rejection(
        json.string("code"),
        json.string("message"),
        json.has("op") ? (int) json.count("op") : null,
        json.optionalString("path"),
        json.has("column") ? (int) json.count("column") : null);
  }

  private static String clean(String text, int length) {
    return Quoting.printable(Quoting.cut(text, length));
  }
}
