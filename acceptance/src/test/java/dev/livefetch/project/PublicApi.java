package dev.livefetch.project;

import static java.util.stream.Collectors.joining;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.GenericDeclaration;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The public Java API as lines of text. Each line is one fact that a user's program can rest on, so
 * a compatible change only adds lines.
 */
final class PublicApi {
  /** Its Javadoc says that only livefetch implements it, so it may gain methods. */
  private static final String NOT_FOR_IMPLEMENTING = "dev.livefetch.operation.ObjectContext";

  private static final Pattern COMMON_PACKAGE =
      Pattern.compile("(dev\\.livefetch|java\\.lang|java\\.util)\\.(?=\\w)");

  private PublicApi() {}

  static List<String> of(JavaClasses classes) {
    return classes.stream()
        .filter(type -> !type.getPackageName().contains(".internal"))
        .<Class<?>>map(JavaClass::reflect)
        .filter(PublicApi::isVisible)
        .flatMap(
            type ->
                facts(type)
                    .map(
                        fact ->
                            type.getName() + ": " + COMMON_PACKAGE.matcher(fact).replaceAll("")))
        .distinct()
        .sorted()
        .toList();
  }

  private static boolean isVisible(Class<?> type) {
    return type == null
        || (Modifier.isPublic(type.getModifiers()) && isVisible(type.getEnclosingClass()));
  }

  private static Stream<String> facts(Class<?> type) {
    List<String> facts = new ArrayList<>();
    facts.add((type.isInterface() ? "interface" : "class") + typeParameters(type));
    Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
        .filter(parent -> parent != Object.class)
        .forEach(parent -> facts.add("is a " + parent.getTypeName()));
    for (Constructor<?> constructor : type.getConstructors()) {
      facts.add("new" + signature(constructor));
    }
    for (Field field : type.getFields()) {
      facts.add(staticness(field) + field.getGenericType().getTypeName() + " " + field.getName());
    }
    for (Method method : type.getMethods()) {
      if (!method.isSynthetic()
          && method.getDeclaringClass().getName().startsWith("dev.livefetch.")) {
        facts.add(
            staticness(method)
                + method.getName()
                + signature(method)
                + " gives "
                + method.getGenericReturnType().getTypeName());
      }
    }
    closedList(type).ifPresent(facts::add);
    return facts.stream();
  }

  /** A list that a user's switch or class covers in full, so that adding to it is a break too. */
  private static Optional<String> closedList(Class<?> type) {
    if (type.isEnum()) {
      return Optional.of("is one of " + Arrays.toString(type.getEnumConstants()));
    } else if (!type.isInterface() || type.getName().equals(NOT_FOR_IMPLEMENTING)) {
      return Optional.empty();
    } else if (type.isSealed()) {
      return Optional.of(
          "is one of "
              + Stream.of(type.getPermittedSubclasses())
                  .map(Class::getSimpleName)
                  .sorted()
                  .toList());
    }
    return Optional.of(
        "must be given "
            + Stream.of(type.getMethods())
                .filter(
                    method ->
                        Modifier.isAbstract(method.getModifiers())
                            && method.getDefaultValue() == null)
                .map(method -> method.getName() + signature(method))
                .sorted()
                .toList());
  }

  private static String signature(Executable executable) {
    String thrown =
        executable.getExceptionTypes().length == 0
            ? ""
            : " throws " + names(executable.getGenericExceptionTypes());
    return typeParameters(executable)
        + "("
        + names(executable.getGenericParameterTypes())
        + (executable.isVarArgs() ? "..." : "")
        + ")"
        + thrown;
  }

  private static String typeParameters(GenericDeclaration declaration) {
    return declaration.getTypeParameters().length == 0
        ? ""
        : Stream.of(declaration.getTypeParameters())
            .map(
                variable ->
                    variable
                        + (" extends " + names(variable.getBounds()))
                            .replace(" extends java.lang.Object", ""))
            .collect(joining(", ", "<", ">"));
  }

  private static String names(Type[] types) {
    return Stream.of(types).map(Type::getTypeName).collect(joining(", "));
  }

  private static String staticness(Member member) {
    return Modifier.isStatic(member.getModifiers()) ? "static " : "";
  }
}
