package dev.livefetch.internal.catalog;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.ModelJson;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A migration in words, one line for each change of the model. */
public final class MigrationSteps {
  private MigrationSteps() {}

  public static List<String> of(ModelDiff diff) {
    List<String> steps = new ArrayList<>();
    diff.old.entities().values().stream()
        .filter(entity -> !diff.entities.containsKey(entity))
        .forEach(entity -> steps.add("drop the entity " + entity));
    diff.next.entities().values().stream()
        .filter(entity -> !diff.entities.containsValue(entity))
        .forEach(entity -> steps.add("add the entity " + entity));
    Map<String, Object> oldJson = ModelJson.entitiesOf(diff.old);
    Map<String, Object> newJson = ModelJson.entitiesOf(diff.next);
    diff.entities.forEach(
        (source, entity) -> {
          if (!source.name().equals(entity.name())) {
            steps.add("rename the entity " + source + " to " + entity);
          }
          Fields was = Fields.of(oldJson).object("entities").object(source.name());
          Fields is = Fields.of(newJson).object("entities").object(entity.name());
          for (String option : List.of("parent", "abstract", "publish", "unique", "indexes")) {
            if (!Objects.equals(was.get(option), is.get(option))) {
              steps.add(
                  "change "
                      + quote(option)
                      + " of "
                      + entity
                      + " to "
                      + (is.has(option) ? JsonOutput.text(is.get(option)) : "its default"));
            }
          }
          steps.addAll(ofDerived(entity, was.map("derived"), is.map("derived")));
          source.declared().stream()
              .filter(property -> !diff.properties.containsKey(property))
              .forEach(property -> steps.add("drop " + property));
          entity.declared().stream()
              .filter(property -> !diff.properties.containsValue(property))
              .forEach(property -> steps.add("add " + property));
        });
    diff.properties.forEach(
        (earlier, property) -> {
          if (!earlier.name().equals(property.name())
              || diff.entities.get(earlier.owner()) != property.owner()) {
            steps.add("rename " + earlier + " to " + property);
          }
          if (earlier.type() != property.type()) {
            steps.add(
                "widen "
                    + property
                    + " from "
                    + earlier.type().text()
                    + " to "
                    + property.type().text());
          } else if (!JsonOutput.text(options(oldJson, earlier))
              .equals(JsonOutput.text(options(newJson, property)))) {
            steps.add(
                "change the options of "
                    + property
                    + " to "
                    + JsonOutput.text(options(newJson, property)));
          }
        });
    return steps;
  }

  private static Object options(Map<String, Object> model, Property property) {
    return Fields.of(model)
        .object("entities")
        .object(property.owner().name())
        .object(property instanceof Attribute ? "attributes" : "relationships")
        .required(property.name());
  }

  private static List<String> ofDerived(
      Entity entity, Map<String, @Nullable Object> was, Map<String, @Nullable Object> is) {
    List<String> steps = new ArrayList<>();
    was.keySet().stream()
        .filter(name -> !is.containsKey(name))
        .forEach(name -> steps.add("drop the derived " + entity + "." + name));
    is.forEach(
        (name, value) -> {
          if (!was.containsKey(name)) {
            steps.add("add the derived " + entity + "." + name);
          } else if (!Objects.equals(was.get(name), value)) {
            steps.add(
                "change the derived " + entity + "." + name + " to " + JsonOutput.text(value));
          }
        });
    return steps;
  }
}
