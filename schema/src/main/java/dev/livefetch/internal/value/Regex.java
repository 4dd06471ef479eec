package dev.livefetch.internal.value;

import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** An RE2 pattern from a user, with bounds on what compiling and matching it can cost. */
public final class Regex {
  /** RE2/J expands counted repeats without a bound of its own: {@code ((a{999}){999}){999}}. */
  private static final int MAX_PROGRAM_SIZE = 20_000;

  private static final int MAX_GROUP_DEPTH = 100;

  /** RE2/J never finishes looking for the other cases of these old Cyrillic letters. */
  private static final int FIRST_UNFOLDABLE = 0x1c80;

  private static final int LAST_UNFOLDABLE = 0x1c88;

  private static final java.util.regex.Pattern IGNORE_CASE_FLAG =
      java.util.regex.Pattern.compile("\\(\\?[msU]*i");
  private static final java.util.regex.Pattern CHARACTER =
      java.util.regex.Pattern.compile("(?s)\\\\x\\{0*(\\p{XDigit}{1,6})}|\\\\?(.)");
  private static final java.util.regex.Pattern REPEAT =
      java.util.regex.Pattern.compile("\\{(\\d{1,4})(?:,(\\d{0,4}))?}");

  private final Pattern pattern;

  private Regex(Pattern pattern) {
    this.pattern = pattern;
  }

  /** Compiles a pattern, or throws {@link IllegalArgumentException} with the cause. */
  public static Regex compile(String source, boolean ignoreCase) {
    if (expandedSize(source) > MAX_PROGRAM_SIZE) {
      throw new IllegalArgumentException("is too large once its repeats are written out");
    }
    if ((ignoreCase || IGNORE_CASE_FLAG.matcher(source).find()) && namesUnfoldable(source)) {
      throw new IllegalArgumentException(
          "cannot ignore the case of U+1C80 to U+1C88. Leave them out, also of ranges.");
    }
    try {
      return new Regex(Pattern.compile(source, ignoreCase ? Pattern.CASE_INSENSITIVE : 0));
    } catch (PatternSyntaxException e) {
      throw new IllegalArgumentException("is not valid RE2 syntax: " + e.getDescription(), e);
    } catch (StackOverflowError e) {
      throw new IllegalArgumentException("is too deeply nested", e);
    }
  }

  public boolean matches(String text) {
    return pattern.matches(text);
  }

  /** The number of instructions that it was compiled to. */
  public int size() {
    return pattern.programSize();
  }

  /** The most steps that matching the text can take. */
  public long cost(String text) {
    return (long) pattern.programSize() * (text.length() + 1);
  }

  public boolean ignoresCase() {
    return (pattern.flags() & Pattern.CASE_INSENSITIVE) != 0;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Regex regex && pattern.equals(regex.pattern);
  }

  @Override
  public int hashCode() {
    return pattern.hashCode();
  }

  @Override
  public String toString() {
    return pattern.pattern();
  }

  /** Returns the index after the escape or the character class that starts at {@code start}. */
  public static int endOfAtom(String source, int start) {
    if (source.startsWith("\\Q", start)) {
      return after(source, "\\E", start);
    }
    if (source.charAt(start) == '\\') {
      boolean braced =
          source.startsWith("{", start + 2) && "pPx".indexOf(source.charAt(start + 1)) >= 0;
      return braced ? after(source, "}", start) : Math.min(start + 2, source.length());
    }
    int at = start + (source.startsWith("[^", start) ? 2 : 1);
    for (boolean first = true;
        at < source.length() && (first || source.charAt(at) != ']');
        first = false) {
      if (source.startsWith("[:", at) && source.indexOf(":]", at) > 0) {
        at = after(source, ":]", at);
      } else {
        at += source.charAt(at) == '\\' ? 2 : 1;
      }
    }
    return Math.min(at + 1, source.length());
  }

  /** Errs on the side of yes: any hyphen after the first bracket is taken for a range. */
  private static boolean namesUnfoldable(String source) {
    int[] points =
        CHARACTER
            .matcher(source)
            .results()
            .mapToInt(
                token ->
                    token.group(1) != null
                        ? Integer.parseInt(token.group(1), 16)
                        : token.group(2).codePointAt(0))
            .toArray();
    boolean bracketed = false;
    for (int i = 0; i < points.length; i++) {
      bracketed |= points[i] == '[';
      int low =
          bracketed && i > 1 && points[i - 1] == '-'
              ? Math.min(points[i - 2], points[i])
              : points[i];
      if (low <= LAST_UNFOLDABLE && points[i] >= FIRST_UNFOLDABLE) {
        return true;
      }
    }
    return false;
  }

  private static int after(String source, String end, int start) {
    int at = source.indexOf(end, start);
    return at < 0 ? source.length() : at + end.length();
  }

  private static long expandedSize(String source) {
    java.util.regex.Matcher repeat = REPEAT.matcher(source);
    Deque<Long> enclosing = new ArrayDeque<>();
    long size = 0;
    long last = 0;
    for (int at = 0; at < source.length() && size <= MAX_PROGRAM_SIZE; ) {
      char c = source.charAt(at);
      int next = c == '\\' || c == '[' ? endOfAtom(source, at) : at + 1;
      if (c == '(') {
        enclosing.push(size++);
        if (enclosing.size() > MAX_GROUP_DEPTH) {
          throw new IllegalArgumentException("is too deeply nested");
        }
      } else if (c == ')' && !enclosing.isEmpty()) {
        // A group of flags alone, such as (?i), leaves the atom before it open to a repeat.
        last = Math.max(source.charAt(at - 1) == ')' ? 0 : last, size - enclosing.pop());
      } else if (c == '{' && repeat.region(at, source.length()).lookingAt()) {
        String most =
            repeat.group(2) == null || repeat.group(2).isEmpty()
                ? repeat.group(1)
                : repeat.group(2);
        long times = Math.max(1, Long.parseLong(most));
        size += last * (times - 1);
        last *= times;
        next = repeat.end();
      } else {
        size += source.startsWith("\\Q", at) ? next - at : 1;
        last =
            "?imsU-*+".indexOf(c) >= 0 || source.startsWith("\\Q\\E", at) ? Math.max(last, 1) : 1;
      }
      at = next;
    }
    return size;
  }
}
