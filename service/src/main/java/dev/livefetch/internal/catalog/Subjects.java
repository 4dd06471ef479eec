package dev.livefetch.internal.catalog;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Entity;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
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

  public static Subjects of(List<Subject> all) {
    return new Subjects(all.stream().collect(Collectors.toMap(Subject::name, subject -> subject)));
  }

  public Subject named(String name) {
    return requireNonNull(byName.get(name), name);
  }

  /** That of the entity's root. */
  public int numberOf(Entity entity) {
    return named(entity.root().name()).number();
  }

  /** Returns null for one that was dropped. */
  public @Nullable Subject numbered(int number) {
    return byName.values().stream()
        .filter(subject -> subject.number() == number)
        .findFirst()
        .orElse(null);
  }
}
