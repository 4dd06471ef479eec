package dev.livefetch.internal.cli;

import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.mutation.Envelope;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Checks the values of a sample's mutations by those rules of the model that need no stored object.
 */
record SampleValues(Model model, Limits limits) {
  /** The first value that the model's rules would refuse, unless a later operation replaced it. */
  @Nullable String breachIn(Map<String, @Nullable Object> mutation) {
    Map<List<Object>, @Nullable String> breaches = new LinkedHashMap<>();
    for (Object json :
        Envelope.of(new JsonInput.Document(mutation, /* fault= */ null, List.of()), limits)
            .operations()) {
      Fields operation = Fields.of(json);
      // Each insert with no id makes an object of its own.
      boolean generatesId = operation.string("op").equals("insert") && !operation.has("id");
      Object target = generatesId ? new Object() : String.valueOf(operation.get("id"));
      operation
          .map("values")
          .forEach(
              (name, input) -> {
                Property property =
                    Edits.stored(Names.inMutations(model).entity(operation.string("entity")), name);
                breaches.put(List.of(property, target), breachOf(property, input));
              });
    }
    return breaches.values().stream().filter(Objects::nonNull).findFirst().orElse(null);
  }

  private @Nullable String breachOf(Property property, @Nullable Object input) {
    if (input == null) {
      boolean setsItself =
          property instanceof Attribute attribute && attribute.stamp() != Attribute.Stamp.NEVER;
      return property.optional() || setsItself
          ? null
          : property + " is required, but the record has null for it";
    }
    String breach =
        property instanceof Attribute attribute
                && !(input instanceof Map)
                && property.type() != ValueType.JSON
            ? attribute.bounds().breach(property.type().convert(input, limits))
            : null;
    return breach == null ? null : property + " " + breach;
  }
}
