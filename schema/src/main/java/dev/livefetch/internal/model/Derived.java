package dev.livefetch.internal.model;

/**
 * A derived property as it was written, before its expression is checked.
 *
 * @param owner the entity that declares it
 * @param line in the model's file
 */
public record Derived(Entity owner, String name, String text, int line) {
  @Override
  public String toString() {
    return owner + "." + name;
  }
}
