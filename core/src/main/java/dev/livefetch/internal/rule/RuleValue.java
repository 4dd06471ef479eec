package dev.livefetch.internal.rule;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.wire.Actor;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A value in {@code bind} or {@code set}: a claim, or else a constant. */
record RuleValue(@Nullable String claim, @Nullable Object constant) {
  private static final Pattern CLAIM = Pattern.compile("\\$auth\\.(?:'(.+)'|\"(.+)\"|(\\S+))");

  /** Text that begins with a dollar sign and a letter is taken for a slip. */
  static RuleValue read(@Nullable Object written) {
    if (!(written instanceof String text) || !text.matches("(?s)\\$\\p{L}.*")) {
      return new RuleValue(/* claim= */ null, written);
    }
    Matcher claim = CLAIM.matcher(text);
    if (!claim.matches()) {
      throw Code.INVALID_REQUEST.because(
          quote(text) + " is no claim. Write a constant, or one claim such as $auth.sub.");
    }
    return new RuleValue(
        Stream.of(claim.group(1), claim.group(2), claim.group(3))
            .filter(Objects::nonNull)
            .findFirst()
            .orElseThrow(),
        /* constant= */ null);
  }

  @Nullable Object valueFor(Actor actor) {
    return claim == null ? constant : actor.claim(claim);
  }
}
