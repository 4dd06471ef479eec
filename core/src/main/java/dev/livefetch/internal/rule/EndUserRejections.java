package dev.livefetch.internal.rule;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Rewords a rejection for an end user, so that it quotes nothing that is stored. */
public final class EndUserRejections {
  private static final Pattern STORED_VALUE = Pattern.compile(", (got|but) .*", Pattern.DOTALL);
  private static final Pattern LIMIT = Pattern.compile(" is over the limit [a-z-]+ \\(\\d+\\)");
  private static final Pattern THROWN =
      Pattern.compile("(the command threw [^:]+).*", Pattern.DOTALL);

  private EndUserRejections() {}

  /** A command's own codes keep their words. */
  public static Rejection of(Rejection rejection) {
    String message = rejection.message();
    if (Code.ALREADY_EXISTS.describes(rejection)) {
      message = "the id is taken";
    } else if (Code.UNIQUE_VIOLATION.describes(rejection)) {
      message = "another object has the same unique values";
    } else if (Code.DELETE_DENIED.describes(rejection)) {
      message = "the object cannot be deleted while others are related to it";
    } else if (Code.DANGLING_REFERENCE.describes(rejection)) {
      message =
          requireNonNullElse(rejection.path(), "a relationship")
              + " would name an object that does not exist";
    } else if (Code.INVALID_VALUE.describes(rejection)) {
      message = STORED_VALUE.matcher(message).replaceFirst("");
    } else if (Code.TOO_LARGE.describes(rejection)) {
      Matcher limit = LIMIT.matcher(message);
      message =
          "the mutation, or what it changes," + (limit.find() ? limit.group() : " is too large");
    } else if (Code.COMMAND_FAILED.describes(rejection)) {
      message = THROWN.matcher(message).replaceFirst("$1");
    }
    return Faults.withMessage(rejection, message);
  }
}
