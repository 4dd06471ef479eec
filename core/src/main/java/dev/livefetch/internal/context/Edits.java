package dev.livefetch.internal.context;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Key;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The changes that one operation makes to an object, checked against the model. They apply in the
 * order of {@link Field}, whatever the order in which they were given.
 */
public final class Edits {
  /** Where an operation holds an edit. */
  public enum Field {
    VALUES,
    ADD,
    MAX,
    MIN,
    UNLINK,
    LINK;
    private final String text = name().toLowerCase(Locale.ROOT);

    public String text() {
      return text;
    }

    static Field named(String text) {
      for (Field field : values()) {
        if (field.text.equals(text)) {
          return field;
        }
      }
      throw Code.MALFORMED.because(
          "an edit belongs in values, add, max, min, link or unlink, not in " + quote(text));
    }
  }

  /** The edits that start from the value that a property has. */
  private static final List<Field> COMBINING = List.of(Field.ADD, Field.MAX, Field.MIN);

  private final Entity entity;
  private final Limits limits;
  private final Map<Field, Map<Property, @Nullable Object>> edits = new EnumMap<>(Field.class);

  public Edits(Entity entity, Limits limits) {
    this.entity = entity;
    this.limits = limits;
  }

  /** Checks the edits, and throws the first fault with its path. */
  public static Edits of(Entity entity, Key.Edit<?>[] given, Limits limits) {
    Edits edits = new Edits(entity, limits);
    for (Key.Edit<?> edit : given) {
      Field field = Field.named(edit.field());
      try {
        edits.put(field, edits.property(field, edit.property()), edit.value());
      } catch (RejectedException e) {
        throw at(field, edit.property(), e);
      }
    }
    return edits;
  }

  /** For the methods that take any number of edits. */
  @SuppressWarnings("unchecked") // An edit's type parameter exists only when compiling.
  public static <T> Key.Edit<T>[] toArray(List<Key.Edit<T>> edits) {
    return (Key.Edit<T>[]) edits.toArray(new Key.Edit<?>[edits.size()]);
  }

  /** Gives a fault the path of its edit, such as {@code values.price}. */
  public static RejectedException at(Field field, String property, RejectedException fault) {
    return Faults.at(field.text + "." + property, fault);
  }

  /** Looks up a property that holds a value: an attribute or a to-one relationship. */
  public static Property stored(Entity entity, String name) {
    Property property = entity.propertyOrFormer(name);
    if (property.slot() < 0) {
      throw Code.INVALID_VALUE.because(
          property + " is to-many. Change it with \"link\" and \"unlink\".");
    }
    return property;
  }

  /** Looks up a property that the field can name. */
  public Property property(Field field, String name) {
    return switch (field) {
      case VALUES -> stored(entity, name);
      case ADD -> number(name);
      case MAX, MIN -> ordered(name);
      case UNLINK, LINK -> toMany(name);
    };
  }

  /** Adds an edit, and returns its input as the property would hold it. */
  public @Nullable Object put(Field field, Property property, @Nullable Object input) {
    Object value =
        switch (field) {
          case VALUES, ADD, MAX, MIN -> convert(property, input);
          case UNLINK, LINK -> memberIds(property, input);
        };
    Map<Property, @Nullable Object> siblings =
        edits.computeIfAbsent(field, unused -> new LinkedHashMap<>(4));
    if (siblings.containsKey(property)) {
      throw Code.MALFORMED.because(property + " is edited twice in one operation");
    }
    siblings.put(property, value);
    return value;
  }

  /** Lists what applying the edits to the object with that id will read. */
  public void needs(String store, @Nullable String id, List<GraphKey> needs) {
    Map<Property, @Nullable Object> values = in(Field.VALUES);
    values.forEach(
        (property, value) -> {
          if (property instanceof Relationship relationship && value instanceof String target) {
            needs.add(new ObjectKey(store, relationship.target().root(), target));
          }
        });
    for (Index index : entity.indexes()) {
      Group.UniqueValues holders =
          index.unique() ? Group.UniqueValues.of(store, index, values::get) : null;
      if (holders != null) {
        needs.add(holders);
      }
    }
    BiConsumer<Relationship, String> needMember =
        (many, member) -> {
          needs.add(new ObjectKey(store, many.target().root(), member));
          if (id != null && many.manyToMany()) {
            needs.add(Group.Link.of(store, many, id, member));
          }
        };
    eachMember(Field.UNLINK, needMember);
    eachMember(Field.LINK, needMember);
  }

  /** Inserts an object, with a generated id for null. */
  public StoredObject insert(Editor editor, @Nullable String id) {
    return relink(
        editor,
        editor.insert(
            entity, id, nextValues(property -> ((Attribute) property).defaultAt(editor.time()))));
  }

  /** Takes the object's current state, and returns its next. */
  public StoredObject update(Editor editor, StoredObject object) {
    return relink(editor, editor.update(object, nextValues(object::get)));
  }

  /** The values that {@link #insert} would give an object, without its links. It writes nothing. */
  public StoredObject asInserted(Editor editor, String id) {
    return asUpdated(editor.blank(entity, id));
  }

  /** The same for {@link #update}. */
  public StoredObject asUpdated(StoredObject object) {
    @Nullable Object[] values = object.values().clone();
    nextValues(object::get).forEach((property, value) -> values[property.slot()] = value);
    return new StoredObject(object.key(), object.entity(), object.version(), values);
  }

  private Map<Property, @Nullable Object> nextValues(Function<Property, @Nullable Object> current) {
    if (!edits.containsKey(Field.ADD)
        && !edits.containsKey(Field.MAX)
        && !edits.containsKey(Field.MIN)) {
      return in(Field.VALUES);
    }
    Map<Property, @Nullable Object> next = new LinkedHashMap<>(in(Field.VALUES));
    for (Field field : COMBINING) {
      in(field)
          .forEach(
              (property, given) -> {
                Object value =
                    next.containsKey(property) ? next.get(property) : current.apply(property);
                try {
                  next.put(
                      property,
                      field == Field.ADD
                          ? sum(property, value, given)
                          : extreme(field, property, value, given));
                } catch (RejectedException e) {
                  throw at(field, property.name(), e);
                }
              });
    }
    return next;
  }

  private StoredObject relink(Editor editor, StoredObject object) {
    if (!edits.containsKey(Field.UNLINK) && !edits.containsKey(Field.LINK)) {
      return object;
    }
    eachMember(Field.UNLINK, (many, member) -> editor.unlink(object.id(), many, member));
    eachMember(Field.LINK, (many, member) -> editor.link(object.id(), many, member));
    // An object can be its own member.
    return editor.get(object.entity(), object.id());
  }

  private void eachMember(Field field, BiConsumer<Relationship, String> action) {
    in(field)
        .forEach(
            (many, ids) -> {
              try {
                ((List<?>) requireNonNull(ids))
                    .forEach(id -> action.accept((Relationship) many, (String) id));
              } catch (RejectedException e) {
                throw at(field, many.name(), e);
              }
            });
  }

  /** A to-many's value is a list of ids. */
  public Map<Property, @Nullable Object> in(Field field) {
    return edits.getOrDefault(field, Map.of());
  }

  private Property number(String name) {
    Property property = entity.propertyOrFormer(name);
    if (!property.type().isNumber()) {
      throw Code.INVALID_VALUE.because(property + " is no number, so nothing can be added to it");
    }
    return property;
  }

  private Property ordered(String name) {
    Property property = entity.propertyOrFormer(name);
    if (!(property instanceof Attribute) || property.type() == ValueType.JSON) {
      throw Code.INVALID_VALUE.because(
          property + " has no order, so it has no greater or lesser value. Set it in \"values\".");
    }
    return property;
  }

  private Relationship toMany(String name) {
    if (entity.propertyOrFormer(name) instanceof Relationship relationship && relationship.many()) {
      return relationship;
    }
    throw Code.INVALID_VALUE.because(
        entity + "." + name + " is no to-many relationship. Set it in \"values\".");
  }

  /** One id stands for a list of one. */
  private List<String> memberIds(Property many, @Nullable Object input) {
    String subject = "an id in " + many;
    return (input instanceof List<?> ids ? ids : Collections.singletonList(input))
        .stream().map(id -> Ids.id(id, subject, limits)).toList();
  }

  private @Nullable Object convert(Property property, @Nullable Object input) {
    if (input == null) {
      return null;
    }
    if (property instanceof Relationship) {
      return Ids.id(input, "the id in " + property, limits);
    }
    try {
      return property
          .type()
          .convert(input instanceof Enum<?> constant ? constant.name() : input, limits);
    } catch (ValueType.Mismatch e) {
      throw e.in(property.toString());
    }
  }

  /** Any value replaces nil. */
  private static Object extreme(
      Field field, Property property, @Nullable Object current, @Nullable Object offered) {
    if (offered == null) {
      throw Code.INVALID_VALUE.because(
          quote(field.text) + " needs a value for " + property + ", got null");
    }
    if (current == null) {
      return offered;
    }
    int order = Values.compare(property.type(), offered, current);
    return (field == Field.MAX ? order > 0 : order < 0) ? offered : current;
  }

  /** Nil counts as 0. */
  private Object sum(Property property, @Nullable Object current, @Nullable Object amount) {
    if (amount == null) {
      throw Code.INVALID_VALUE.because(
          "the amount to add to " + property + " must be a number, got null");
    }
    if (current == null) {
      return amount;
    }
    Object sum =
        current instanceof Double a && amount instanceof Double b && Double.isFinite(a + b)
            ? (Object) (a + b)
            : Values.decimal(current).add(Values.decimal(amount));
    try {
      return property.type().convert(sum, limits);
    } catch (ValueType.Mismatch e) {
      throw e.in("after adding, " + property);
    }
  }
}
