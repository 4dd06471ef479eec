package dev.livefetch.internal.wire;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.Window;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import java.util.List;
import java.util.Map;

/** How a request names a window: the same in a query and on the socket. */
public final class WindowFields {
  public static final List<String> NAMES = List.of("offset", "limit", "around", "before", "after");

  private WindowFields() {}

  /** Looks only at the fields in {@link #NAMES}. The result has a limit that is not 0. */
  public static Window read(Fields fields, Limits limits) {
    if (!fields.has("around")) {
      refuse(fields, List.of("before", "after"), "needs \"around\", the id of a row");
      long limit = fields.count("limit", 0);
      limits.check(Limit.WINDOW_ROWS, limit, "the size of the window");
      return Window.at(
          fields.count("offset", 0), limit == 0 ? limits.get(Limit.WINDOW_ROWS) : limit);
    }
    refuse(
        fields,
        List.of("offset", "limit"),
        "does not go with \"around\", which takes \"before\" and \"after\"");
    long before = Math.min(fields.count("before", 0), Integer.MAX_VALUE);
    long after = Math.min(fields.count("after", 0), Integer.MAX_VALUE);
    limits.check(Limit.WINDOW_ROWS, before + 1 + after, "the size of the window");
    return Window.around(
        fields.get("around") instanceof Long id ? id.toString() : fields.string("around"),
        before,
        after);
  }

  public static Map<String, Object> of(Window window) {
    if (window instanceof Window.Around around) {
      return Map.of("around", around.id(), "before", around.before(), "after", around.after());
    }
    Window.At at = (Window.At) window;
    return Map.of("offset", at.offset(), "limit", at.limit());
  }

  private static void refuse(Fields fields, List<String> names, String cause) {
    for (String name : names) {
      if (fields.has(name)) {
        throw Code.INVALID_REQUEST.at(name, quote(name) + " " + cause);
      }
    }
  }
}
