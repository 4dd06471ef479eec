package dev.livefetch.internal.access;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.value.Ids;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one caller may do.
 *
 * @param stores null for every store
 */
public record Grant(Set<Right> rights, @Nullable Set<String> stores) {
  public static final Grant EVERYTHING = new Grant(Set.of(Right.ADMIN), null);

  // Only a JWT can have no rights or no stores.
  private static final String NO_ROLES =
      ". It has no known role in the claims of --jwt-roles-claim.";
  private static final String NO_STORES = ". It has no store in the claim of --jwt-stores-claim.";

  /** Admin includes the other two. */
  public enum Right {
    READ,
    WRITE,
    ADMIN;

    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }

    static Optional<Right> named(String text) {
      return Arrays.stream(values()).filter(right -> right.text().equals(text)).findFirst();
    }
  }

  /** A known caller asked for more than its grant. */
  public static final class Denied extends RuntimeException {
    private static final long serialVersionUID = 1;

    public Denied(String message) {
      super(message);
    }
  }

  public boolean has(Right right) {
    return rights.contains(right) || rights.contains(Right.ADMIN);
  }

  /** For what belongs to no store, such as the model. */
  public void require(Right right) {
    if (!has(right)) {
      throw new Denied(
          "this token lacks the " + right.text() + " right" + (rights.isEmpty() ? NO_ROLES : ""));
    }
  }

  public void require(Right right, String store) {
    require(right);
    if (stores != null) {
      requireAmong(stores, store);
    }
  }

  /** A role never reaches every store. */
  void requireForRoles(String store) {
    requireAmong(requireNonNullElse(stores, Set.of(Ids.DEFAULT_STORE)), store);
  }

  private static void requireAmong(Set<String> stores, String store) {
    if (!stores.contains(store)) {
      throw new Denied(
          "this token is not for the store " + quote(store) + (stores.isEmpty() ? NO_STORES : ""));
    }
  }

  /** For what touches every store, such as defining a view. */
  public void requireEverywhere(Right right) {
    require(right);
    if (stores != null) {
      throw new Denied("this needs a token that is not confined to some stores");
    }
  }
}
