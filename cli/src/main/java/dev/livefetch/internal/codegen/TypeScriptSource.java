package dev.livefetch.internal.codegen;

import static dev.livefetch.internal.codegen.RowValues.camelCase;
import static dev.livefetch.internal.codegen.RowValues.mayBeNil;
import static java.util.stream.Collectors.joining;

import com.palantir.javapoet.NameAllocator;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes the types of a model for the JavaScript client: one for each entity's objects, one for each
 * view's rows, and {@code Model}, which ties them to their names.
 */
public final class TypeScriptSource {
  private static final long MAX_SAFE_INTEGER = (1L << 53) - 1;

  /** The allocator knows Java's keywords. These are the other words that cannot name a type. */
  private static final String TAKEN =
      "Model Record livefetch any arguments as await bigint debugger delete eval export function in"
          + " infer intrinsic keyof let never number object readonly string symbol typeof undefined"
          + " unique unknown var with yield";

  private final Model model;
  private final List<View> views;
  private final NameAllocator names = new NameAllocator();

  public TypeScriptSource(Model model) {
    this.model = model;
    this.views =
        model.views().values().stream()
            .map(view -> ViewReader.readStored(model, view, 1, Limits.WIDEST))
            .toList();
    Stream.of(TAKEN.split(" ")).forEach(names::newName);
    model.entities().values().forEach(entity -> names.newName(entity.name(), entity));
    views.forEach(view -> names.newName(camelCase("-" + view.name()) + "Row", view));
  }

  public String text() {
    StringBuilder types = new StringBuilder();
    for (Entity entity : model.entities().values()) {
      if (!entity.isAbstract()) {
        types.append(alias(names.get(entity), "An object of " + entity.name(), objectOf(entity)));
      }
    }
    for (View view : views) {
      types.append(alias(names.get(view), "A row of the view " + view.name(), rowOf(view)));
    }
    String whole =
        fields(
            "entities",
            fieldsOf(model.entities().values().stream(), Entity::name, this::typesOf),
            "views",
            fieldsOf(views.stream(), View::name, this::typesOf));
    types.append(alias("Model", "The type argument of `new Livefetch<Model>(…)`", whole));
    // Strict projects refuse an import that is not used.
    return (types.indexOf("livefetch.") < 0
            ? ""
            : "import type * as livefetch from \"livefetch\";\n")
        + types;
  }

  private String typesOf(Entity entity) {
    Stream<String> toMany =
        entity.relationships().stream()
            .filter(relationship -> relationship.many() && !relationship.hidden())
            .map(Relationship::name);
    return fields(
        "object",
        union(concrete(entity).map(names::get)),
        "input",
        fieldsOf(
            entity.stored().stream(),
            Property::name,
            property -> orNull(inputType(property.type(), property), property.optional())),
        "toMany",
        union(toMany.map(JsonOutput::text)));
  }

  private String typesOf(View view) {
    Expression section = view.sectionBy();
    return fields(
        "row",
        names.get(view),
        "variables",
        variablesOf(view),
        "sectionName",
        section == null ? "null" : typeOf(section),
        "totals",
        valuesOf(view.totals()));
  }

  /** One that a role binds can be left out. */
  private String variablesOf(View view) {
    Set<String> bound = Rules.of(model).boundVariables(view.name());
    return block(
        view.variables().stream()
            .map(
                variable ->
                    key(variable.name())
                        + (bound.contains(variable.name()) ? "?: " : ": ")
                        + inputType(variable.type(), /* property= */ null)));
  }

  private String objectOf(Entity entity) {
    return fields(
        "entity",
        JsonOutput.text(entity.name()),
        "id",
        "string",
        "version",
        "number",
        "values",
        fieldsOf(
            entity.stored().stream(),
            Property::name,
            property -> orNull(outputType(property.type(), property), property.optional())));
  }

  private String rowOf(View view) {
    return view.grouped()
        ? fields("id", "string", "values", valuesOf(view.properties()))
        : rowOf(view.selection().entity(), view.properties());
  }

  private String rowOf(Entity entity, List<Projection> properties) {
    if (properties.isEmpty()) {
      return union(concrete(entity).map(names::get));
    }
    String entities = union(concrete(entity).map(Entity::name).map(JsonOutput::text));
    return fields("entity", entities, "id", "string", "values", valuesOf(properties));
  }

  private String valuesOf(List<Projection> properties) {
    return fieldsOf(properties.stream(), Projection::name, property -> typeOf(property.value()));
  }

  private String typeOf(Expression value) {
    if (value instanceof Expression.Aggregate many
        && many.element() instanceof Expression.Child child) {
      String rows = "(" + rowOf(many.many().target(), child.properties()) + ")[]";
      return orNull(rows + " | livefetch.Omitted", mayBeNil(many.owner()));
    }
    Property property = value instanceof Expression.Path path ? path.property() : null;
    return orNull(isCount(value) ? "number" : outputType(value.type(), property), mayBeNil(value));
  }

  private static boolean isCount(Expression value) {
    return (value instanceof Expression.GroupTotal total
            && total.reduction() == Expression.Reduction.COUNT)
        || (value instanceof Expression.Aggregate aggregate
            && aggregate.reduction() == Expression.Reduction.COUNT);
  }

  private static String outputType(ValueType type, @Nullable Property property) {
    return switch (type) {
      case STRING -> stringType(property);
      case TIMESTAMP, DATE, UUID, BINARY -> "string";
      case INTEGER -> isAlwaysSafe(property) ? "number" : "livefetch.Integer";
      case DECIMAL -> "livefetch.Exact";
      case DOUBLE -> "number";
      case BOOLEAN -> "boolean";
      case JSON -> "livefetch.Json";
    };
  }

  private static String inputType(ValueType type, @Nullable Property property) {
    return switch (type) {
      case STRING -> property instanceof Relationship ? "livefetch.IdInput" : stringType(property);
      case DECIMAL -> "livefetch.DecimalInput";
      case TIMESTAMP -> "livefetch.TimestampInput";
      case BINARY -> "livefetch.BinaryInput";
      case JSON -> "unknown";
      case INTEGER, DOUBLE, BOOLEAN, DATE, UUID -> outputType(type, property);
    };
  }

  private static String stringType(@Nullable Property property) {
    return property instanceof Attribute attribute && !attribute.bounds().oneOf().isEmpty()
        ? union(attribute.bounds().oneOf().stream().map(JsonOutput::text))
        : "string";
  }

  private static boolean isAlwaysSafe(@Nullable Property property) {
    return property instanceof Attribute attribute
        && attribute.bounds().min() instanceof Long min
        && attribute.bounds().max() instanceof Long max
        && min >= -MAX_SAFE_INTEGER
        && max <= MAX_SAFE_INTEGER;
  }

  private static Stream<Entity> concrete(Entity entity) {
    return entity.family().stream().filter(each -> !each.isAbstract());
  }

  private static String alias(String name, String description, String type) {
    return "\n/** " + description + ". */\nexport type " + name + " = " + type + ";\n";
  }

  private static String orNull(String type, boolean nullable) {
    return nullable ? type + " | null" : type;
  }

  private static String union(Stream<String> types) {
    String text = types.collect(joining(" | "));
    return text.isEmpty() ? "never" : text;
  }

  /** Takes names and types in turn. */
  private static String fields(String... pairs) {
    Map<String, String> types = new LinkedHashMap<>();
    for (int i = 0; i < pairs.length; i += 2) {
      types.put(pairs[i], pairs[i + 1]);
    }
    return fieldsOf(types.entrySet().stream(), Map.Entry::getKey, Map.Entry::getValue);
  }

  private static <T> String fieldsOf(
      Stream<T> items, Function<T, String> name, Function<T, String> type) {
    return block(items.map(item -> key(name.apply(item)) + ": " + type.apply(item)));
  }

  private static String block(Stream<String> members) {
    String lines = members.map(member -> member + ";\n").collect(joining());
    return lines.isEmpty() ? "Record<string, never>" : "{\n" + lines.indent(2) + "}";
  }

  private static String key(String name) {
    return name.matches("[A-Za-z_][A-Za-z0-9_]*") ? name : JsonOutput.text(name);
  }
}
