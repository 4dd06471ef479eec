package dev.livefetch.internal.codegen;

import static java.util.stream.Collectors.joining;

import com.palantir.javapoet.AnnotationSpec;
import com.palantir.javapoet.ClassName;
import com.palantir.javapoet.CodeBlock;
import com.palantir.javapoet.FieldSpec;
import com.palantir.javapoet.JavaFile;
import com.palantir.javapoet.MethodSpec;
import com.palantir.javapoet.NameAllocator;
import com.palantir.javapoet.ParameterSpec;
import com.palantir.javapoet.ParameterizedTypeName;
import com.palantir.javapoet.TypeName;
import com.palantir.javapoet.TypeSpec;
import dev.livefetch.data.Bytes;
import dev.livefetch.data.EntityName;
import dev.livefetch.data.Key;
import dev.livefetch.data.PropertyName;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Derived;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.DerivedProperties;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;
import javax.lang.model.element.Modifier;
import org.jspecify.annotations.Nullable;

/**
 * Makes one immutable record for each entity, with a typed key and a {@code with} method for each
 * property.
 */
public final class RecordSources {
  /** A constructor has 255 slots, and a long takes two. */
  static final int MAX_PROPERTIES = 125;

  static final List<String> TAKEN_MEMBERS =
      List.of(
          "id",
          "version",
          "of",
          "ID",
          "VERSION",
          "clone",
          "finalize",
          "getClass",
          "hashCode",
          "notify",
          "notifyAll",
          "toString",
          "wait");
  private static final List<String> TAKEN_TYPES =
      List.of("var", "yield", "record", "sealed", "permits", "java", "dev", "org");

  private final Model model;
  private final String packageName;
  private final NameAllocator types = new NameAllocator();

  public RecordSources(Model model, String packageName) {
    this.model = model;
    this.packageName = packageName;
    TAKEN_TYPES.forEach(types::newName);
    model.entities().values().forEach(entity -> types.newName(entity.name(), entity));
  }

  /** By file name. */
  public Map<String, String> all() {
    Map<String, String> sources = new TreeMap<>();
    model
        .entities()
        .values()
        .forEach(
            entity ->
                sources.put(
                    types.get(entity) + ".java",
                    ascii(JavaFile.builder(packageName, record(entity)).build().toString())));
    return sources;
  }

  private TypeSpec record(Entity entity) {
    if (entity.stored().size() > MAX_PROPERTIES) {
      throw Code.TOO_LARGE.because(
          entity
              + " has more than "
              + MAX_PROPERTIES
              + " properties, which a Java record cannot hold");
    }
    ClassName self = className(entity);
    NameAllocator names = new NameAllocator();
    TAKEN_MEMBERS.forEach(names::newName);
    MethodSpec.Builder components =
        MethodSpec.constructorBuilder()
            .addParameter(String.class, "id")
            .addParameter(long.class, "version");
    for (Property property : entity.stored()) {
      components.addParameter(
          component(javaType(property), names.newName(property.name(), property), property.name()));
    }
    TypeSpec.Builder record =
        TypeSpec.recordBuilder(self)
            .addModifiers(Modifier.PUBLIC)
            .addJavadoc("An object of the entity $L.\n", entity.name())
            .recordConstructor(components.build());
    if (!self.simpleName().equals(entity.name())) {
      record.addAnnotation(
          AnnotationSpec.builder(EntityName.class).addMember("value", "$S", entity.name()).build());
    }
    record.addField(key("ID", "id", keyType(self, ValueType.STRING)));
    record.addField(
        key(
            "VERSION",
            "version",
            ParameterizedTypeName.get(ClassName.get(Key.class), self, ClassName.get(Long.class))));
    for (String name : entity.propertyNames()) {
      record.addField(
          key(names.newName(constantName(name)), name, keyType(self, entity.property(name))));
    }
    record.addMethod(factory(entity, names));
    entity.stored().forEach(property -> record.addMethod(wither(entity, property, names)));
    for (Derived derived : entity.derived().values()) {
      ValueType type = new DerivedProperties(model).expression(derived).type();
      record.addField(
          key(names.newName(constantName(derived.name())), derived.name(), keyType(self, type)));
    }
    record.addTypes(new RowSources(model, types, this::className).of(entity));
    return record.build();
  }

  private MethodSpec factory(Entity entity, NameAllocator names) {
    MethodSpec.Builder factory =
        MethodSpec.methodBuilder("of")
            .addModifiers(Modifier.PUBLIC, Modifier.STATIC)
            .returns(className(entity))
            .addParameter(String.class, "id")
            .addJavadoc(
                "Makes an unsaved object with the model's defaults. With an empty id, an insert generates one.\n");
    List<CodeBlock> arguments = new ArrayList<>(List.of(CodeBlock.of("id"), CodeBlock.of("0")));
    for (Property property : entity.stored()) {
      Object preset = property instanceof Attribute attribute ? attribute.defaultValue() : null;
      if (preset != null) {
        arguments.add(literal(property.type(), preset));
      } else if (mayBeNull(property)) {
        arguments.add(CodeBlock.of("null"));
      } else {
        factory.addParameter(javaType(property), names.get(property));
        arguments.add(CodeBlock.of("$L", names.get(property)));
      }
    }
    return factory
        .addStatement("return new $T($L)", className(entity), CodeBlock.join(arguments, ",$W"))
        .build();
  }

  private MethodSpec wither(Entity entity, Property property, NameAllocator names) {
    String name = names.get(property);
    String arguments =
        Stream.concat(Stream.of("id", "version"), entity.stored().stream().map(names::get))
            .collect(joining(", "));
    return MethodSpec.methodBuilder(
            names.newName(
                "with"
                    + Character.toString(Character.toUpperCase(name.codePointAt(0)))
                    + name.substring(name.offsetByCodePoints(0, 1))))
        .addModifiers(Modifier.PUBLIC)
        .returns(className(entity))
        .addParameter(javaType(property), name)
        .addStatement("return new $T($L)", className(entity), arguments)
        .build();
  }

  private TypeName keyType(ClassName self, Property property) {
    if (property instanceof Relationship relationship) {
      return ParameterizedTypeName.get(
          ClassName.get(relationship.many() ? Key.ToMany.class : Key.ToOne.class),
          self,
          className(relationship.target()));
    }
    return keyType(self, property.type());
  }

  private static TypeName keyType(ClassName self, ValueType type) {
    if (type == ValueType.STRING) {
      return ParameterizedTypeName.get(ClassName.get(Key.Text.class), self);
    }
    return ParameterizedTypeName.get(
        ClassName.get(type.isNumber() ? Key.Numeric.class : Key.class),
        self,
        ClassName.get(type.javaClass()));
  }

  private static String constantName(String name) {
    return name.replaceAll("(\\p{Ll}|\\d)(\\p{Lu})", "$1_$2").toUpperCase(Locale.ROOT);
  }

  static ParameterSpec component(TypeName type, String name, String property) {
    ParameterSpec.Builder component = ParameterSpec.builder(type, name);
    if (!name.equals(property)) {
      component.addAnnotation(
          AnnotationSpec.builder(PropertyName.class).addMember("value", "$S", property).build());
    }
    return component.build();
  }

  private static FieldSpec key(String constant, String path, TypeName type) {
    return FieldSpec.builder(type, constant, Modifier.PUBLIC, Modifier.STATIC, Modifier.FINAL)
        .initializer("new $T<>($S)", ((ParameterizedTypeName) type).rawType(), path)
        .build();
  }

  private static TypeName javaType(Property property) {
    return javaType(property.type(), mayBeNull(property));
  }

  static TypeName javaType(ValueType valueType, boolean nullable) {
    ClassName type = ClassName.get(valueType.javaClass());
    if (nullable) {
      return type.annotated(AnnotationSpec.builder(Nullable.class).build());
    }
    return type.isBoxedPrimitive() ? type.unbox() : type;
  }

  /** A timestamp that the writer sets is null until the object is saved. */
  private static boolean mayBeNull(Property property) {
    return property.optional()
        || (property instanceof Attribute attribute && attribute.stamp() != Attribute.Stamp.NEVER);
  }

  private static CodeBlock literal(ValueType type, Object value) {
    return switch (type) {
      case STRING -> CodeBlock.of("$S", value);
      case INTEGER -> CodeBlock.of("$LL", value.toString());
      case DOUBLE, BOOLEAN -> CodeBlock.of("$L", value.toString());
      case DECIMAL -> CodeBlock.of("new $T($S)", BigDecimal.class, value);
      case TIMESTAMP, DATE, JSON -> CodeBlock.of("$T.parse($S)", type.javaClass(), value);
      case UUID -> CodeBlock.of("$T.fromString($S)", UUID.class, value);
      case BINARY ->
          CodeBlock.of("$T.of($T.getDecoder().decode($S))", Bytes.class, Base64.class, value);
    };
  }

  private ClassName className(Entity entity) {
    return ClassName.get(packageName, types.get(entity));
  }

  /** So that the sources compile under any encoding. */
  private static String ascii(String source) {
    return source
        .chars()
        .mapToObj(unit -> unit < 0x80 ? Character.toString(unit) : "\\u%04x".formatted(unit))
        .collect(joining());
  }
}
