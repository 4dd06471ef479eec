package dev.livefetch.project;

import static com.tngtech.archunit.core.domain.JavaAccess.Predicates.target;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.core.domain.properties.HasOwner.Predicates.With.owner;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.Architectures;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.livefetch");

  private static final String POSTGRES = "..internal.postgres..";

  private static final Pattern SQL =
      Pattern.compile(
          "\\b(SELECT|INSERT INTO|DELETE FROM|UPDATE \\S+ SET|ORDER BY|SET LOCAL|(CREATE|ALTER|DROP|LOCK) (TABLE|INDEX|SCHEMA))\\b");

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
  void packagesFormNoCycle() {
    // The one exception: a JsonValue parses and prints itself, and the JSON writer knows its type.
    slices()
        .matching("dev.livefetch.(**)")
        .should()
        .beFreeOfCycles()
        .ignoreDependency(equivalentTo(JsonValue.class), resideInAPackage("..internal.json"))
        .check(PRODUCT);
  }

  @Test
  void onlyThePostgresPackageTalksToTheDatabase() {
    noClasses()
        .that()
        .resideOutsideOfPackage(POSTGRES)
        .should()
        .dependOnClassesThat(
            resideInAnyPackage(
                    "java.sql..",
                    "javax.sql..",
                    "org.jdbi..",
                    "org.postgresql..",
                    "com.zaxxer.hikari..",
                    "org.flywaydb..")
                .or(equivalentTo(Sql.class)))
        .check(PRODUCT);
    noClasses().should().callMethod(DatabaseConnection.class, "handle").check(PRODUCT);
  }

  @Test
  void onlyWhatRunsSqlSeesItsText() {
    noClasses()
        .that()
        .doNotBelongToAnyOf(Sql.class, DatabaseConnection.class, Database.class, Copy.class)
        .should()
        .accessTargetWhere(
            target(owner(equivalentTo(Sql.class))).and(target(nameMatching("text|bindings"))))
        .check(PRODUCT);
  }

  /** Reads the sources, since ArchUnit does not see the text of strings. */
  @Test
  void sqlIsWrittenOnlyInThePostgresPackage() throws IOException {
    List<String> withSql = new ArrayList<>();
    for (String module : List.of("schema", "core", "service", "client", "cli")) {
      try (Stream<Path> files = Files.walk(Path.of("..", module, "src", "main", "java"))) {
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          if (SQL.matcher(Files.readString(file)).find()) {
            withSql.add(file.toUri().getPath());
          }
        }
      }
    }
    assertThat(withSql).isNotEmpty().allMatch(file -> file.contains("/internal/postgres/"));
  }

  @Test
  void mutationsWriteOnlyThroughThePublicOperations() {
    noClasses()
        .that()
        .resideInAPackage("..internal.mutation")
        .should()
        .accessTargetWhere(
            target(owner(equivalentTo(Editor.class).or(equivalentTo(Edits.class))))
                .and(target(nameMatching("insert|update|delete|link|unlink"))))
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
