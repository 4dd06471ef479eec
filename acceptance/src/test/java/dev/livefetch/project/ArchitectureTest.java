package dev.livefetch.project;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.Architectures;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.livefetch");

  @Test
  void modulesDependOnlyDownwards() {
    Architectures.LayeredArchitecture layers =
        Architectures.layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String module : List.of("schema", "core", "service", "client", "embedded", "cli")) {
      layers = layers.layer(module).definedBy(in(module));
    }
    layers
        .whereLayer("schema")
        .mayNotAccessAnyLayer()
        .whereLayer("embedded")
        .mayNotAccessAnyLayer()
        .whereLayer("core")
        .mayOnlyAccessLayers("schema")
        .whereLayer("client")
        .mayOnlyAccessLayers("schema")
        .whereLayer("service")
        .mayOnlyAccessLayers("schema", "core")
        .whereLayer("cli")
        .mayNotBeAccessedByAnyLayer()
        .check(PRODUCT);
  }

  @Test
  void theCoreHasNoInputOutputClockOrFramework() {
    noClasses()
        .that(in("core").or(in("schema")))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "java.sql..",
            "java.net..",
            "java.nio.file..",
            "org.apache.kafka..",
            "org.jdbi..",
            "io.micronaut..",
            "org.slf4j..")
        .orShould()
        .callMethod(Instant.class, "now")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(PRODUCT);
  }

  @Test
  void micronautStaysAtTheHttpEdge() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..internal.http", "..internal.access", "..internal.app")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.micronaut..")
        .check(PRODUCT);
  }

  @Test
  void thePublicApiShowsNothingInternal() {
    assertThat(
            PRODUCT.stream()
                .filter(
                    type ->
                        !type.getPackageName().contains(".internal")
                            && java.lang.reflect.Modifier.isPublic(type.reflect().getModifiers()))
                .flatMap(
                    type ->
                        Stream.concat(
                            Arrays.stream(type.reflect().getMethods()),
                            Arrays.stream(type.reflect().getConstructors())))
                .map(java.lang.reflect.Executable::toGenericString))
        .isNotEmpty()
        .noneMatch(signature -> signature.contains(".internal."));
  }

  private static DescribedPredicate<JavaClass> in(String module) {
    return DescribedPredicate.describe(
        "are in " + module,
        type ->
            type.getSource()
                .filter(source -> source.getUri().toString().contains("/" + module + "/target/"))
                .isPresent());
  }
}
