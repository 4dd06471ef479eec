package dev.livefetch.internal.catalog;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.ValueType;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Which entities, properties and links of a new model continue which of the old one. */
public final class ModelDiff {
  private static final Map<ValueType, Set<ValueType>> WIDER =
      Map.of(
          ValueType.INTEGER, Set.of(ValueType.DECIMAL, ValueType.DOUBLE, ValueType.STRING),
          ValueType.DECIMAL, Set.of(ValueType.STRING),
          ValueType.BOOLEAN, Set.of(ValueType.STRING),
          ValueType.UUID, Set.of(ValueType.STRING),
          ValueType.DATE, Set.of(ValueType.TIMESTAMP, ValueType.STRING));

  public final Model old;
  public final Model next;

  /** From old to new. */
  public final Map<Entity, Entity> entities = new LinkedHashMap<>();

  /**
   * From old to new. An old property's values may go on in only some of the entities that had it.
   */
  public final Map<Property, Property> properties = new LinkedHashMap<>();

  /**
   * Old entities and properties whose name goes on in something that cannot take their data, and
   * why.
   */
  public final Map<Object, String> replaced = new HashMap<>();

  /** The renames that take effect: the former name of each new entity and property. */
  public final Map<String, String> renamed = new TreeMap<>();

  /** Why a rename that was asked for cannot be applied. */
  public final Set<String> faults = new LinkedHashSet<>();

  /** What an added timestamp whose default is now starts with. */
  private final Instant time = Instant.now().truncatedTo(ChronoUnit.MICROS);

  private final Renames renames;
  private final BiPredicate<Object, String> spent;

  /**
   * Compares two models.
   *
   * @param spent whether an entity or a property of the old model already has its data from that
   *     former name
   */
  public ModelDiff(Model old, Model next, Renames renames, BiPredicate<Object, String> spent) {
    this.old = old;
    this.next = next;
    this.renames = renames;
    this.spent = spent;
    Map<Entity, Entity> sources = sources(next.entities().values(), Entity::name, old.entities());
    for (Entity entity : next.entities().values()) {
      Entity source = sources.get(entity);
      if (source != null
          && (entity.parent() == null
              ? source.parent() == null
              : entities.get(source.root()) == entity.root())) {
        entities.put(source, entity);
      } else if (source != null) {
        replaced.put(source, "cannot move to another hierarchy");
      }
    }
    Map<Property, Set<Property>> successors = new LinkedHashMap<>();
    entities.forEach(
        (source, entity) -> {
          List<Property> all = entity.propertyNames().stream().map(entity::property).toList();
          Map<String, Property> before =
              source.propertyNames().stream()
                  .collect(Collectors.toMap(name -> name, source::property));
          sources(all, Property::name, before)
              .forEach(
                  (property, earlier) ->
                      successors.computeIfAbsent(earlier, unused -> new HashSet<>()).add(property));
        });
    successors.forEach(
        (earlier, candidates) -> {
          Property successor = candidates.iterator().next();
          String obstacle =
              candidates.size() > 1
                      || successors.values().stream()
                              .filter(others -> others.contains(successor))
                              .count()
                          > 1
                  ? "cannot be split among entities, or merged with another's"
                  : obstacle(earlier, successor, successors);
          if (obstacle == null) {
            properties.put(earlier, successor);
          } else {
            replaced.put(earlier, obstacle);
          }
        });
  }

  /** The old property whose values the new one has in objects of the old entity, or null. */
  public @Nullable Property sourceIn(Entity oldEntity, Property property) {
    return oldEntity.stored().stream()
        .filter(earlier -> properties.get(earlier) == property)
        .findFirst()
        .orElse(null);
  }

  /** The old entities whose objects lose the property. */
  public List<Entity> losing(Property earlier) {
    Property successor = properties.get(earlier);
    return earlier.owner().family().stream()
        .filter(
            entity ->
                entities.containsKey(entity)
                    && (successor == null
                        || !requireNonNull(entities.get(entity)).isA(successor.owner())))
        .toList();
  }

  /** The value that objects get when they gain the property. */
  public @Nullable Object firstValue(Property property) {
    return property instanceof Attribute attribute ? attribute.defaultAt(time) : null;
  }

  /** The old entities whose objects gain the property. */
  public List<Entity> gaining(Property property) {
    return entities.keySet().stream()
        .filter(
            entity ->
                requireNonNull(entities.get(entity)).isA(property.owner())
                    && sourceIn(entity, property) == null)
        .toList();
  }

  /** Whether every object has the value for it that it had under the same name. */
  public boolean keepsValues(Property property) {
    return isUnchanged(property)
        && gaining(property).isEmpty()
        && properties.keySet().stream()
            .allMatch(earlier -> properties.get(earlier) != property || losing(earlier).isEmpty());
  }

  /** The side that continues an old many-to-many's owning side, or null if its links go. */
  public @Nullable Relationship successorOfLinks(Relationship owner) {
    if (properties.get(owner) instanceof Relationship side) {
      return side;
    }
    return properties.get(owner.inverse()) instanceof Relationship other ? other.inverse() : null;
  }

  /**
   * For each old entity that goes on: its new name, the properties that it keeps under their new
   * names, the wider types of some, and the values that added ones start with. Stored with the new
   * revision.
   */
  public Map<String, Object> upgrade() {
    Map<String, Object> upgrade = new LinkedHashMap<>();
    entities.forEach(
        (source, entity) -> {
          Map<String, Object> keep = new LinkedHashMap<>();
          Map<String, Object> widen = new LinkedHashMap<>();
          Map<String, Object> fill = new LinkedHashMap<>();
          for (Property property : entity.stored()) {
            Property earlier = sourceIn(source, property);
            if (earlier != null) {
              keep.put(earlier.name(), property.name());
            }
            if (earlier != null && earlier.type() != property.type()) {
              widen.put(property.name(), property.type().text());
            } else if (earlier == null && firstValue(property) != null) {
              fill.put(property.name(), firstValue(property));
            }
          }
          Map<String, Object> keepMany = new LinkedHashMap<>();
          source.relationships().stream()
              .filter(side -> side.many() && properties.containsKey(side))
              .forEach(
                  side -> keepMany.put(side.name(), requireNonNull(properties.get(side)).name()));
          upgrade.put(
              source.name(),
              Map.of(
                  "entity",
                  entity.name(),
                  "keep",
                  keep,
                  "keepMany",
                  keepMany,
                  "widen",
                  widen,
                  "fill",
                  fill));
        });
    return upgrade;
  }

  boolean isUnchanged(Property property) {
    return properties.entrySet().stream()
        .anyMatch(
            pair ->
                pair.getValue() == property
                    && pair.getKey().name().equals(property.name())
                    && pair.getKey().type() == property.type());
  }

  private @Nullable String obstacle(
      Property earlier, Property successor, Map<Property, Set<Property>> successors) {
    if (earlier instanceof Relationship before && successor instanceof Relationship after) {
      boolean sameShape =
          before.many() == after.many()
              && (before.many()
                  ? before.manyToMany() == after.manyToMany()
                  : !after.oneToOne() || before.oneToOne());
      boolean samePartner =
          !(after.oneToOne() || after.many())
              || successors.getOrDefault(before.inverse(), Set.of()).contains(after.inverse())
              || (after.manyToMany()
                  && !successors.containsKey(before.inverse())
                  && before.inverse() != before
                  && after.inverse() != after);
      boolean sameEnds =
          goesOnAs(before.target(), after.target())
              && (!after.many() || goesOnAs(before.owner(), after.owner()));
      return sameShape && samePartner && sameEnds
          ? null
          : "cannot change its kind, its inverse or its target";
    }
    boolean attributes = earlier instanceof Attribute && successor instanceof Attribute;
    return attributes
            && (earlier.type() == successor.type()
                || WIDER.getOrDefault(earlier.type(), Set.of()).contains(successor.type()))
        ? null
        : "cannot change from " + kind(earlier) + " to " + kind(successor) + " without loss";
  }

  private boolean goesOnAs(Entity source, Entity kind) {
    Entity entity = entities.get(source);
    return entity != null && entity.isA(kind);
  }

  private static String kind(Property property) {
    return property instanceof Relationship ? "a relationship" : property.type().text();
  }

  /**
   * For each new item that continues an old one, that one. A rename takes the data, even where the
   * old model has the new name too.
   */
  private <T> Map<T, T> sources(
      Collection<T> items, Function<T, String> name, Map<String, T> before) {
    Map<String, T> takers = new HashMap<>();
    Map<T, T> sources = new LinkedHashMap<>();
    for (T item : items) {
      String former = renames.formerName(item);
      T namesake = before.get(name.apply(item));
      if (former != null
          && before.containsKey(former)
          && !former.equals(name.apply(item))
          && (namesake == null || !spent.test(namesake, former))) {
        T rival = takers.putIfAbsent(former, item);
        if (rival == null) {
          sources.put(item, before.get(former));
          renamed.put(item.toString(), former);
        } else {
          faults.add(
              rival
                  + " and "
                  + item
                  + " are both renamed from "
                  + quote(former)
                  + ". Only one can take its data.");
        }
      }
    }
    for (T item : items) {
      String own = name.apply(item);
      if (before.containsKey(own) && !takers.containsKey(own)) {
        sources.putIfAbsent(item, before.get(own));
      }
    }
    List<String> dropped =
        before.keySet().stream()
            .filter(old -> !sources.containsValue(before.get(old)))
            .sorted()
            .toList();
    for (T item : items) {
      String former = renames.formerName(item);
      if (former != null
          && !before.containsKey(former)
          && !sources.containsKey(item)
          && !dropped.isEmpty()) {
        faults.add(
            item
                + " is renamed from "
                + quote(former)
                + ", which the deployed model lacks, while "
                + quote(dropped.get(0))
                + " would be dropped."
                + Suggestion.among(dropped, former)
                + " If it is new, take \"renamedFrom\" out.");
      }
    }
    return sources;
  }
}
