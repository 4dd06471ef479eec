package dev.livefetch.internal.model;

import java.util.List;

/**
 * A derived property as it was written, before its expression is checked.
 *
 * @param owner the entity that declares it
 * @param sortAs its values in the order in which they sort, or none
 * @param line in the model's file
 */
public record Derived(Entity owner, String name, String text, List<String> sortAs, int line) {
  @Override
  public String toString() {
    return owner + "." + name;
  }
}
