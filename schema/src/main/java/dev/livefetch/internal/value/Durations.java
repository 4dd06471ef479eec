package dev.livefetch.internal.value;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lengths of time as people write them in a file or a flag. */
public final class Durations {
  public static final String EXAMPLES = "a number and a unit, such as 30s, 15m, 12h, 7d or 4w";

  private static final Pattern TEXT = Pattern.compile("(\\d{1,9}) ?([smhdw])");
  private static final Map<String, Long> SECONDS =
      Map.of("s", 1L, "m", 60L, "h", 3600L, "d", 86_400L, "w", 604_800L);

  private Durations() {}

  /** Returns null for any other text. A capital M could mean months, so it is none. */
  public static @Nullable Duration parse(String text) {
    Matcher parts = TEXT.matcher(text);
    return parts.matches()
        ? Duration.ofSeconds(
            Long.parseLong(parts.group(1)) * requireNonNull(SECONDS.get(parts.group(2))))
        : null;
  }

  /** In the largest unit up to days that divides it. */
  public static String text(Duration duration) {
    long seconds = duration.toSeconds();
    String unit =
        Stream.of("d", "h", "m")
            .filter(each -> seconds % requireNonNull(SECONDS.get(each)) == 0)
            .findFirst()
            .orElse("s");
    return seconds / requireNonNull(SECONDS.get(unit)) + unit;
  }
}
