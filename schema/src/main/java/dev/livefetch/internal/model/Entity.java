package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.text.Suggestion;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A kind of object. Compared by identity. Only the model's loader changes one. */
public final class Entity {
  /** What every object has besides its properties. */
  public static final List<String> BUILT_IN_NAMES = List.of("id", "version", "entity");

  private final String name;
  private final @Nullable Entity parent;
  private final Entity root;
  private final boolean isAbstract;
  private final boolean published;
  private final @Nullable String renamedFrom;
  private final List<Entity> family = new ArrayList<>();
  private final List<Property> declared = new ArrayList<>();
  private final Map<String, Property> byName = new LinkedHashMap<>();
  private final List<Property> stored = new ArrayList<>();
  private final List<Relationship> relationships = new ArrayList<>();
  private final List<Attribute> stamped = new ArrayList<>();
  private final Map<String, Derived> derived = new LinkedHashMap<>();
  private final List<Index> indexes = new ArrayList<>();

  Entity(
      String name,
      @Nullable Entity parent,
      boolean isAbstract,
      boolean published,
      @Nullable String renamedFrom) {
    this.name = name;
    this.parent = parent;
    this.root = parent == null ? this : parent.root;
    this.isAbstract = isAbstract;
    this.published = published;
    this.renamedFrom = renamedFrom;
    for (Entity ancestor = this; ancestor != null; ancestor = ancestor.parent) {
      ancestor.family.add(this);
    }
  }

  public String name() {
    return name;
  }

  public @Nullable Entity parent() {
    return parent;
  }

  /** The top of its hierarchy, which its table, its topic and its ids belong to. */
  public Entity root() {
    return root;
  }

  public boolean isAbstract() {
    return isAbstract;
  }

  /** Whether its changes go to the objects topic. */
  public boolean published() {
    return published;
  }

  public @Nullable String renamedFrom() {
    return renamedFrom;
  }

  /** Itself and all its descendants, parents first. */
  public List<Entity> family() {
    return family;
  }

  /** The properties that it declares itself. */
  public List<Property> declared() {
    return declared.stream().filter(property -> !isHidden(property)).toList();
  }

  /** Attributes and to-one relationships, inherited ones included, in slot order. */
  public List<Property> stored() {
    return stored;
  }

  /** The timestamps that take the mutation's time, inherited ones included. */
  public List<Attribute> stamped() {
    return stamped;
  }

  /** Every relationship, inherited and hidden ones included. */
  public List<Relationship> relationships() {
    return relationships;
  }

  /** Its indexes and uniqueness constraints, inherited ones included. */
  public List<Index> indexes() {
    return indexes;
  }

  /** Its derived properties by name, inherited ones included. */
  public Map<String, Derived> derived() {
    return derived;
  }

  /** The names of its attributes and relationships. */
  public Set<String> propertyNames() {
    return byName.keySet();
  }

  public @Nullable Property find(String name) {
    return byName.get(name);
  }

  public Property property(String name) {
    Property property = byName.get(name);
    if (property == null && derived.containsKey(name)) {
      throw Code.INVALID_VALUE.because(
          derived.get(name) + " is derived, so it is not stored and cannot be written");
    } else if (property == null) {
      List<String> names =
          Stream.concat(byName.keySet().stream(), derived.keySet().stream()).toList();
      throw Code.UNKNOWN_PROPERTY.because(
          this + " has no property " + quote(name) + "." + Suggestion.among(names, name));
    }
    return property;
  }

  /** Also finds a property by its {@code renamedFrom}, unless another has that name now. */
  public Property propertyOrFormer(String name) {
    Property property = byName.get(name);
    return property != null
        ? property
        : byName.values().stream()
            .filter(renamed -> name.equals(renamed.renamedFrom()))
            .findFirst()
            .orElseGet(() -> property(name));
  }

  /** Whether it is {@code other} or one of its descendants. */
  public boolean isA(Entity other) {
    return this == other || (parent != null && parent.isA(other));
  }

  void declare(Property property) {
    declared.add(property);
  }

  void declare(Derived property) {
    family.forEach(member -> member.derived.put(property.name(), property));
  }

  /** Lays out the properties. The parent's are laid out already. */
  void layOut() {
    if (parent != null) {
      byName.putAll(parent.byName);
      stored.addAll(parent.stored);
      stamped.addAll(parent.stamped);
      relationships.addAll(parent.relationships);
    }
    for (Property property : declared) {
      if (!isHidden(property)) {
        byName.put(property.name(), property);
      }
      if (property instanceof Relationship relationship) {
        relationships.add(relationship);
      } else if (property instanceof Attribute attribute
          && attribute.stamp() != Attribute.Stamp.NEVER) {
        stamped.add(attribute);
      }
      if (!(property instanceof Relationship relationship && relationship.many())) {
        property.place(stored.size());
        stored.add(property);
      }
    }
  }

  void add(Index index) {
    family.forEach(member -> member.indexes.add(index));
  }

  private static boolean isHidden(Property property) {
    return property instanceof Relationship relationship && relationship.hidden();
  }

  @Override
  public String toString() {
    return name;
  }
}
