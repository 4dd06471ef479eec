package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.value.Durations;
import dev.livefetch.internal.value.ValueType;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads a model from YAML or JSON. It goes on past each fault, so the caller can check requests and
 * views too before it asks {@link ModelFaults#throwIfAny()}.
 */
public final class ModelReader {
  private static final List<String> OPTIONS =
      List.of("name", "entities", "requests", "views", "roles", "sources", "erasure", "$schema");
  private static final List<String> ENTITY_OPTIONS =
      List.of(
          "attributes",
          "relationships",
          "derived",
          "parent",
          "abstract",
          "unique",
          "indexes",
          "renamedFrom",
          "publish");
  private static final Pattern ENTITY_NAME = Pattern.compile("[A-Za-z][A-Za-z0-9_]{0,62}");
  private static final Pattern PROPERTY_NAME =
      Pattern.compile("[\\p{L}_][\\p{L}\\p{N}\\p{M}_]{0,199}");

  /** A row of PostgreSQL must fit in 8 kB, where a long value still takes up to 24 bytes. */
  private static final int MAX_COLUMNS = 300;

  private static final int MAX_INDEX_COLUMNS = 16;

  private static final Duration MIN_WITHIN = Duration.ofSeconds(5);
  private static final Duration SHORT_WITHIN = Duration.ofHours(1);
  private static final Duration MAX_WITHIN = Duration.ofDays(3650);

  private final YamlNode file;
  private final Map<String, YamlNode> settings = new LinkedHashMap<>();
  private final Map<String, Entity> entities = new LinkedHashMap<>();

  private ModelReader(YamlNode file) {
    this.file = file;
  }

  public static Model read(String text, ModelFaults faults) {
    return new ModelReader(YamlFile.parse(text, faults)).model();
  }

  /** Reads a model whose requests and views need no check. */
  public static Model read(String file, String text) {
    ModelFaults faults = new ModelFaults(file);
    Model model = read(text, faults);
    faults.throwIfAny();
    return model;
  }

  private Model model() {
    file.allow("the model", OPTIONS);
    String name = requireNonNullElse(file.get("name").text(), "");
    if (name.isEmpty()) {
      file.fault("the model needs \"name\", which names its topics and its PostgreSQL schema");
    } else if (!Declaration.NAME.matcher(name).matches()) {
      file.get("name").fault("the model's name " + quote(name) + " " + Declaration.NAME_RULE);
    }
    file.get("entities").entries().forEach(entity -> settings.put(entity.name(), entity));
    if (settings.isEmpty()) {
      file.get("entities").fault("the model needs \"entities\", with at least one");
    }
    settings.values().forEach(setting -> entity(setting, new HashSet<>()));
    RelationshipReader relationships = new RelationshipReader(entities);
    entities.values().forEach(entity -> properties(entity, relationships));
    relationships.pairAll();
    entities.values().forEach(Entity::layOut);
    entities.values().forEach(this::finish);
    return new Model(
        name,
        entities,
        declarations("requests", "request"),
        declarations("views", "view"),
        nestedDeclarations("roles"),
        nestedDeclarations("sources"),
        erasureWithin());
  }

  private Entity entity(YamlNode setting, Set<String> descendants) {
    String name = setting.name();
    Entity known = entities.get(name);
    if (known != null) {
      return known;
    }
    setting.allow(name, ENTITY_OPTIONS);
    if (!ENTITY_NAME.matcher(name).matches()) {
      setting.fault(
          "the entity name "
              + quote(name)
              + " must start with a letter and hold only up to 63 ASCII letters, digits and _");
    }
    descendants.add(name);
    YamlNode parentSetting =
        setting
            .get("parent")
            .choice(name + " has the parent", List.copyOf(settings.values()), YamlNode::name);
    Entity parent = null;
    if (parentSetting != null && descendants.contains(parentSetting.name())) {
      setting
          .get("parent")
          .fault(name + " would be its own ancestor through " + parentSetting.name());
    } else if (parentSetting != null) {
      parent = entity(parentSetting, descendants);
    }
    boolean inherited = parent == null || parent.published();
    boolean published = setting.get("publish").flag(inherited);
    if (parent != null && published != inherited) {
      setting
          .get("publish")
          .fault(
              name + " shares the objects topic of " + parent.root() + ". Set \"publish\" there.");
    }
    Entity entity =
        new Entity(
            name,
            parent,
            setting.get("abstract").flag(false),
            published,
            setting.get("renamedFrom").text());
    entities.put(name, entity);
    return entity;
  }

  private void properties(Entity entity, RelationshipReader relationships) {
    for (YamlNode attribute : settingOf(entity).get("attributes").entries()) {
      if (isFreeName(entity, attribute)) {
        entity.declare(AttributeReader.read(entity, attribute));
      }
    }
    for (YamlNode relationship : settingOf(entity).get("relationships").entries()) {
      if (isFreeName(entity, relationship)) {
        relationships.read(entity, relationship);
      }
    }
    for (YamlNode derived : settingOf(entity).get("derived").entries()) {
      if (isFreeName(entity, derived)) {
        derived(entity, derived);
      }
    }
  }

  private static void derived(Entity entity, YamlNode setting) {
    String subject = entity + "." + setting.name();
    YamlNode value = setting;
    List<String> order = List.of();
    if (setting.content() instanceof YamlNode.Entries) {
      setting.allow(subject, List.of("value", "sortAs"));
      value = setting.get("value");
      order = listedOrder(subject, setting.get("sortAs"));
    }
    if (value.isPresent() && value.content() instanceof YamlNode.Scalar scalar) {
      entity.declare(new Derived(entity, setting.name(), scalar.text(), order, setting.line()));
    } else {
      setting.fault(subject + " needs an expression, such as \"quantity * price\"");
    }
  }

  private static List<String> listedOrder(String subject, YamlNode option) {
    if (!option.isPresent()) {
      return List.of();
    }
    if (option.content() instanceof YamlNode.Scalar) {
      option.fault(
          "\"sortAs\" of "
              + subject
              + " must list its values, such as [Today, Earlier]. Only an attribute can sort by an alphabet");
      return List.of();
    }
    List<String> values =
        option.items().stream().map(YamlNode::text).filter(Objects::nonNull).distinct().toList();
    if (!(option.content() instanceof YamlNode.Items given)
        || values.isEmpty()
        || values.size() < given.items().size()
        || values.stream().anyMatch(text -> text.indexOf(0) >= 0)) {
      option.fault(
          "\"sortAs\" of " + subject + " must list its values once each, such as [Today, Earlier]");
    }
    return values;
  }

  private static boolean isFreeName(Entity entity, YamlNode property) {
    String name = property.name();
    if (Entity.BUILT_IN_NAMES.contains(name)) {
      property.fault(
          entity
              + " cannot have a property named "
              + quote(name)
              + ", which every object has already");
      return false;
    }
    if (!PROPERTY_NAME.matcher(name).matches()) {
      property.fault(
          "the property name "
              + quote(name)
              + " must start with a letter or _ and hold only up to 200 letters, digits and _"
              + (name.endsWith(")")
                  ? ". Inside { }, put an expression with a comma in quotes"
                  : ""));
      return false;
    }
    Derived derived = entity.derived().get(name);
    if (derived != null) {
      property.fault(entity + "." + name + " is already declared by " + derived.owner());
      return false;
    }
    for (Entity ancestor = entity; ancestor != null; ancestor = ancestor.parent()) {
      if (ancestor.declared().stream().anyMatch(other -> other.name().equals(name))) {
        property.fault(entity + "." + name + " is already declared by " + ancestor);
        return false;
      }
    }
    return true;
  }

  private void finish(Entity entity) {
    YamlNode setting = settingOf(entity);
    setting.get("unique").items().forEach(item -> index(entity, item, true));
    setting.get("indexes").items().forEach(item -> index(entity, item, false));
    if (entity.parent() == null
        && entity.family().stream().flatMap(member -> member.stored().stream()).distinct().count()
            > MAX_COLUMNS) {
      setting.fault(
          entity
              + " and its descendants have more than "
              + MAX_COLUMNS
              + " attributes and to-one relationships");
    }
  }

  private static void index(Entity entity, YamlNode item, boolean unique) {
    String subject = quote(item.name()) + " of " + entity;
    Set<Property> properties = new LinkedHashSet<>();
    for (YamlNode name : item.items()) {
      if (entity.derived().containsKey(name.text())) {
        name.fault(subject + " names " + quote(name.text()) + ", which is derived and not stored");
        return;
      }
      Property property =
          name.choice(subject + " names the property", entity.stored(), Property::name);
      if (property != null && property.type() == ValueType.JSON) {
        name.fault(subject + " names " + property + ", but JSON is never compared");
      } else if (unique
          && property instanceof Attribute attribute
          && attribute.stamp() == Attribute.Stamp.ON_CHANGE) {
        name.fault(
            subject + " names " + property + ", which one mutation sets alike in every object");
      } else if (property != null && !properties.add(property)) {
        name.fault(subject + " names " + property + " twice");
      }
    }
    Index index = new Index(entity, List.copyOf(properties), unique);
    if (item.items().isEmpty() || properties.size() > MAX_INDEX_COLUMNS) {
      item.fault(
          subject + " must name from 1 to " + MAX_INDEX_COLUMNS + " properties in each list");
    } else if (!entity.indexes().contains(index)) {
      entity.add(index);
    }
  }

  private Map<String, Declaration> declarations(String section, String kind) {
    Map<String, Declaration> declarations = new LinkedHashMap<>();
    for (YamlNode setting : file.get(section).entries()) {
      if (!Declaration.NAME.matcher(setting.name()).matches()) {
        setting.fault(
            "the " + kind + " name " + quote(setting.name()) + " " + Declaration.NAME_RULE);
      }
      Map<String, @Nullable Object> fields = new LinkedHashMap<>();
      Map<String, Integer> lines = new HashMap<>();
      for (YamlNode field : setting.entries()) {
        fields.put(field.name(), field.value());
        lines.put(field.name(), field.line());
      }
      declarations.put(
          setting.name(),
          new Declaration(setting.name(), fields, setting.line(), lines, List.of()));
    }
    return declarations;
  }

  /** Leaves the names unchecked, since a role has whatever name the identity provider gives it. */
  private Map<String, Declaration> nestedDeclarations(String section) {
    Map<String, Declaration> declarations = new LinkedHashMap<>();
    for (YamlNode setting : file.get(section).entries()) {
      Map<String, @Nullable Object> fields = new LinkedHashMap<>();
      setting.entries().forEach(field -> fields.put(field.name(), field.value()));
      Map<String, Integer> lines = new HashMap<>();
      noteLines(setting, /* path= */ null, lines);
      declarations.put(
          setting.name(),
          new Declaration(setting.name(), fields, setting.line(), lines, List.of()));
    }
    return declarations;
  }

  private @Nullable Duration erasureWithin() {
    YamlNode erasure = file.get("erasure");
    erasure.allow("\"erasure\"", List.of("within"));
    if (!erasure.isPresent()) {
      return null;
    }
    YamlNode setting = erasure.get("within");
    String text = setting.text();
    Duration within = text == null ? null : Durations.parse(text);
    if (within == null) {
      setting.fault(
          "\"erasure\" needs \"within\": "
              + Durations.EXAMPLES
              + (text == null ? "" : ". Got " + quote(text)));
    } else if (within.compareTo(MIN_WITHIN) < 0 || within.compareTo(MAX_WITHIN) > 0) {
      setting.fault(
          "\"within\" must be from "
              + Durations.text(MIN_WITHIN)
              + " to "
              + Durations.text(MAX_WITHIN)
              + ", got "
              + quote(text));
    } else if (within.compareTo(SHORT_WITHIN) < 0) {
      setting
          .faults()
          .warn(
              setting.line(),
              "with \"within\": "
                  + text
                  + ", Kafka deletes records sooner than that, read or not. An outage that long loses mutations.");
    }
    return within;
  }

  /** Takes no path for the declaration itself. */
  private static void noteLines(YamlNode node, @Nullable String path, Map<String, Integer> lines) {
    if (path != null) {
      lines.put(path, node.line());
    }
    if (node.content() instanceof YamlNode.Entries map) {
      map.entries()
          .forEach(
              (name, entry) -> noteLines(entry, path == null ? name : path + "." + name, lines));
    } else if (node.content() instanceof YamlNode.Items list) {
      for (int i = 0; i < list.items().size(); i++) {
        noteLines(list.items().get(i), path + "[" + i + "]", lines);
      }
    }
  }

  private YamlNode settingOf(Entity entity) {
    return requireNonNull(settings.get(entity.name()));
  }
}
