package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.confinement.ConfinedContext;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The {@code call} operation. */
final class Calls {
  private Calls() {}

  static Step.Action read(Fields fields, Map<String, Command> commands, References references) {
    String name = fields.string("command");
    Command command = commands.get(name);
    if (command == null) {
      throw Code.UNKNOWN_COMMAND.at(
          "command",
          "there is no command "
              + quote(name)
              + "."
              + (commands.isEmpty()
                  ? " Give the service a jar of commands with --commands."
                  : Suggestion.among(commands.keySet(), name)));
    }
    Object arguments = Faults.at("args", () -> references.read(fields.map("args")));
    return names ->
        ConfinedContext.command(
            () ->
                command
                    .call(Arguments.of(Fields.asMap(names.resolve(arguments), "\"args\"")))
                    .map(Calls::result));
  }

  /** Encoded here, so that a value with no JSON form counts as the command's failure. */
  private static Object result(@Nullable Object value) {
    return new JsonOutput.Encoded(JsonOutput.bytes(Collections.singletonMap("value", json(value))));
  }

  private static @Nullable Object json(@Nullable Object value) {
    if (value instanceof Optional<?> optional) {
      return json(optional.orElse(null));
    } else if (value instanceof Collection<?> items) {
      return items.stream().map(Calls::json).toList();
    } else if (value instanceof Map<?, ?> fields) {
      Map<String, @Nullable Object> converted = new LinkedHashMap<>();
      fields.forEach((name, item) -> converted.put(String.valueOf(name), json(item)));
      return converted;
    } else if (value instanceof Double number && !Double.isFinite(number)) {
      return null;
    } else if (value == null || !value.getClass().isRecord()) {
      return value;
    }
    DataObject object = ObjectMapping.ofInstance(value).write(value);
    if (object.id().isEmpty()) {
      return json(
          value instanceof DataObject
              ? object.values()
              : ObjectMapping.ofInstance(value).components(value));
    }
    Map<String, @Nullable Object> form = new LinkedHashMap<>();
    form.put("entity", object.entity());
    form.put("id", object.id());
    if (object.version() > 0) {
      form.put("version", object.version());
    }
    form.put("values", json(object.values()));
    return form;
  }
}
