package dev.livefetch.internal.catalog;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.postgres.DatabaseConnection;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The numbers that the log knows root entities and many-to-manys by. A rename leaves them as they
 * are.
 */
public record Subjects(Map<String, Subject> byName) {
  /**
   * One root entity or relationship.
   *
   * @param reversed whether a rename has since moved the links to the other side
   */
  public record Subject(int number, String name, boolean reversed) {}

  public static Subjects load(DatabaseConnection connection) {
    return new Subjects(
        connection
            .handle()
            .createQuery("SELECT subject, name, reversed FROM _subjects WHERE name IS NOT NULL")
            .map((row, context) -> new Subject(row.getInt(1), row.getString(2), row.getBoolean(3)))
            .collectToMap(Subject::name, subject -> subject));
  }

  public Subject named(String name) {
    return requireNonNull(byName.get(name), name);
  }

  /** Returns null for one that was dropped. */
  public @Nullable Subject numbered(int number) {
    return byName.values().stream()
        .filter(subject -> subject.number() == number)
        .findFirst()
        .orElse(null);
  }
}
