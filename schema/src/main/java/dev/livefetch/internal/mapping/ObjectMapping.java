package dev.livefetch.internal.mapping;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.EntityName;
import dev.livefetch.data.PropertyName;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.ValueType;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Converts between key-value objects and one Java class: {@link DataObject} itself, or a record
 * whose components are named after properties, {@code id}, {@code version} or {@code entity}. A
 * list of records takes a row's children.
 */
public final class ObjectMapping<T> {
  private static final ClassValue<ObjectMapping<?>> MAPPINGS =
      new ClassValue<>() {
        @Override
        protected ObjectMapping<?> computeValue(Class<?> type) {
          return new ObjectMapping<>(type);
        }
      };

  private final Class<T> type;
  private final RecordComponent[] components;
  private final List<String> names;
  private final Constructor<T> constructor;

  private ObjectMapping(Class<T> type) {
    if (!type.isRecord()) {
      throw new IllegalArgumentException(
          type.getName() + " must be a record to stand for an entity");
    }
    this.type = type;
    this.components = type.getRecordComponents();
    this.names = Arrays.stream(components).map(ObjectMapping::nameOf).toList();
    try {
      this.constructor =
          type.getDeclaredConstructor(
              Arrays.stream(components).map(RecordComponent::getType).toArray(Class<?>[]::new));
    } catch (NoSuchMethodException e) {
      throw new IllegalStateException(e);
    }
    constructor.setAccessible(true);
    Arrays.stream(components).forEach(component -> component.getAccessor().setAccessible(true));
  }

  @SuppressWarnings("unchecked") // Each mapping is made from the class that it is kept under.
  public static <T> ObjectMapping<T> of(Class<T> type) {
    return (ObjectMapping<T>) MAPPINGS.get(type);
  }

  @SuppressWarnings("unchecked") // Records are final, so an instance's class is its type.
  public static <T> ObjectMapping<T> ofInstance(T instance) {
    return of((Class<T>) instance.getClass());
  }

  /** The entity that the class stands for: its simple name, unless it has {@link EntityName}. */
  public String entity() {
    EntityName named = type.getAnnotation(EntityName.class);
    return named != null ? named.value() : type.getSimpleName();
  }

  /** Takes values in their attribute's class, or as parsed JSON. */
  public T read(DataObject object) {
    if (type == DataObject.class) {
      return type.cast(object);
    }
    @Nullable Object[] arguments = new Object[components.length];
    for (int i = 0; i < arguments.length; i++) {
      Class<?> child = childClass(components[i]);
      if (child != null) {
        arguments[i] = object.children(names.get(i)).stream().map(of(child)::read).toList();
        continue;
      }
      Object value =
          switch (names.get(i)) {
            case "id" -> object.id();
            case "version" -> object.version();
            case "entity" -> object.entity();
            default -> object.get(names.get(i));
          };
      arguments[i] =
          convert(
              value, components[i].getType(), type.getSimpleName() + "." + components[i].getName());
    }
    return type.cast(requireNonNull(reflect(() -> constructor.newInstance(arguments))));
  }

  /** Returns the instance as a key-value object. Its id is empty if it has none yet. */
  public DataObject write(T instance) {
    if (instance instanceof DataObject object) {
      return object;
    }
    Map<String, @Nullable Object> values = components(instance);
    String id = Objects.toString(values.remove("id"), "");
    long version = values.remove("version") instanceof Number number ? number.longValue() : 0;
    return new DataObject(Objects.toString(values.remove("entity"), entity()), id, version, values);
  }

  /** Every component, by its name. */
  public Map<String, @Nullable Object> components(T instance) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    for (int i = 0; i < components.length; i++) {
      Method accessor = components[i].getAccessor();
      Object value = reflect(() -> accessor.invoke(instance));
      values.put(names.get(i), value instanceof Enum<?> constant ? constant.name() : value);
    }
    return values;
  }

  private static @Nullable Object convert(@Nullable Object value, Class<?> target, String place) {
    Class<?> boxed = MethodType.methodType(target).wrap().returnType();
    if (value == null && target.isPrimitive()) {
      throw new IllegalArgumentException(
          place + " is nil, which " + target + " cannot hold. Use " + boxed.getSimpleName() + ".");
    }
    if (value == null || boxed.isInstance(value)) {
      return value;
    }
    try {
      if (boxed == Integer.class) {
        return Math.toIntExact((Long) ValueType.INTEGER.convert(value, Limits.DEFAULT));
      }
      for (ValueType type : ValueType.values()) {
        if (type.javaClass() == boxed) {
          return type.convert(value, Limits.WIDEST);
        }
      }
    } catch (ValueType.Mismatch e) {
      throw new IllegalArgumentException(place + " " + e.getMessage(), e);
    }
    for (Object constant : target.isEnum() ? target.getEnumConstants() : new Object[0]) {
      if (((Enum<?>) constant).name().equals(value)) {
        return constant;
      }
    }
    throw new IllegalArgumentException(
        place + " is a " + target.getSimpleName() + ", which cannot hold " + quote(value));
  }

  /** The record in a component such as {@code List<Line>}, or null. */
  private static @Nullable Class<?> childClass(RecordComponent component) {
    return component.getType() == List.class
            && component.getGenericType() instanceof ParameterizedType list
            && list.getActualTypeArguments()[0] instanceof Class<?> item
            && item.isRecord()
        ? item
        : null;
  }

  private static String nameOf(RecordComponent component) {
    PropertyName named = component.getAnnotation(PropertyName.class);
    return named != null ? named.value() : component.getName();
  }

  private interface Reflective {
    @Nullable Object call() throws ReflectiveOperationException;
  }

  private static @Nullable Object reflect(Reflective call) {
    try {
      return call.call();
    } catch (ReflectiveOperationException e) {
      throw e.getCause() instanceof RuntimeException original
          ? original
          : new IllegalStateException(e);
    }
  }
}
