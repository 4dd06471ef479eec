package dev.livefetch.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Builds wire messages briefly. */
public final class Json {
  private Json() {}

  /** Takes names and values in turn. */
  public static Map<String, Object> map(Object... pairs) {
    return with(Map.of(), pairs);
  }

  public static Map<String, Object> with(Map<String, ?> base, Object... pairs) {
    Map<String, Object> map = new LinkedHashMap<>(base);
    for (int i = 0; i < pairs.length; i += 2) {
      map.put((String) pairs[i], pairs[i + 1]);
    }
    return map;
  }

  public static Map<String, Object> op(String op, String entity, Object... fields) {
    return with(map("op", op, "entity", entity), fields);
  }

  public static Map<String, Object> insert(String entity, Object id, Object... values) {
    return op("insert", entity, "id", id, "values", map(values));
  }

  public static Map<String, Object> update(String entity, Object id, Object... values) {
    return op("update", entity, "id", id, "values", map(values));
  }

  public static Map<String, Object> upsert(String entity, Object id, Object... values) {
    return op("upsert", entity, "id", id, "values", map(values));
  }

  public static Map<String, Object> delete(String entity, Object id) {
    return op("delete", entity, "id", id);
  }

  public static Map<String, Object> erase(String entity, Object id) {
    return op("erase", entity, "id", id);
  }

  public static Map<String, Object> ops(Object... operations) {
    return map("ops", List.of(operations));
  }

  public static Map<String, Object> ref(String target) {
    return map("$ref", target);
  }

  /** Bytes and text stand for themselves, and anything else is encoded. */
  public static byte[] bytes(Object message) {
    if (message == null || message instanceof byte[]) {
      return (byte[]) message;
    }
    return message instanceof String text ? text.getBytes(UTF_8) : JsonOutput.bytes(message);
  }

  public static Fields parse(byte[] json) {
    return Fields.parse(new String(json, UTF_8));
  }

  /** The code of a rejected result, or else its status. */
  public static String outcome(Fields result) {
    return result.has("error") ? result.object("error").string("code") : result.string("status");
  }

  public static List<Object> values(List<Fields> objects, String property) {
    return objects.stream().map(object -> object.map("values").get(property)).toList();
  }

  public static List<String> ids(List<Fields> objects) {
    return objects.stream().map(object -> object.string("id")).toList();
  }
}
