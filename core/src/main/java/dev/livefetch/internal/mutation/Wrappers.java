package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.json.JsonInput.Document.failed;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Takes a mutation out of what other systems put around it: a structured CloudEvent, Kafka
 * Connect's {@code {schema, payload}}, or a JSON string. They nest.
 */
final class Wrappers {
  private static final int MAX_DEPTH = 6;
  private static final Set<String> CONNECT_FIELDS = Set.of("schema", "payload");

  /** What was inside, and the trace context of a CloudEvent. */
  record Content(JsonInput.Document document, @Nullable String traceparent) {}

  private Wrappers() {}

  static Content remove(JsonInput.Document outermost, Limits limits) {
    JsonInput.Document document = outermost;
    String traceparent = null;
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
      Object value = document.value();
      if (value instanceof Map<?, ?> event && event.containsKey("specversion")) {
        traceparent =
            traceparent != null ? traceparent : InputRecord.traceparent(event.get("traceparent"));
        document =
            event.get("data") == null && event.containsKey("data_base64")
                ? decoded(event, "data_base64", document, limits)
                : inside(event, "data", document);
      } else if (value instanceof Map<?, ?> connect && isConnect(connect)) {
        document = payloadOf(connect, document, limits);
      } else if (value instanceof String text && document.fault() == null && holdsJson(text)) {
        document = JsonInput.read(text, limits);
      } else {
        break;
      }
    }
    return new Content(document, traceparent);
  }

  /**
   * A further field, such as {@code store}, would be lost, so it is refused like any unknown one.
   */
  private static boolean isConnect(Map<?, ?> fields) {
    return fields.containsKey("payload") && CONNECT_FIELDS.containsAll(fields.keySet());
  }

  private static JsonInput.Document payloadOf(
      Map<?, ?> connect, JsonInput.Document outer, Limits limits) {
    if (outer.fault() == null && connect.get("payload") == null) {
      return failed(
          /* value= */ null,
          Code.MALFORMED.at("payload", "\"payload\" is null, so there is no mutation"));
    }
    return connect.get("schema") instanceof Map<?, ?> schema && "bytes".equals(schema.get("type"))
        ? decoded(connect, "payload", outer, limits)
        : inside(connect, "payload", outer);
  }

  private static boolean holdsJson(String text) {
    String start = text.substring(text.startsWith("\uFEFF") ? 1 : 0).stripLeading();
    return start.startsWith("{") || start.startsWith("\"");
  }

  private static JsonInput.Document inside(
      Map<?, ?> wrapper, String field, JsonInput.Document outer) {
    List<Object> path = outer.faultPath();
    return new JsonInput.Document(
        wrapper.get(field),
        outer.fault(),
        !path.isEmpty() && path.get(0).equals(field) ? path.subList(1, path.size()) : path);
  }

  private static JsonInput.Document decoded(
      Map<?, ?> wrapper, String field, JsonInput.Document outer, Limits limits) {
    if (outer.fault() != null || !(wrapper.get(field) instanceof String text)) {
      return inside(wrapper, field, outer);
    }
    try {
      return JsonInput.read(Base64.getDecoder().decode(text), 0, limits);
    } catch (IllegalArgumentException e) {
      return failed(/* value= */ null, Code.MALFORMED.at(field, quote(field) + " is not base64"));
    }
  }
}
