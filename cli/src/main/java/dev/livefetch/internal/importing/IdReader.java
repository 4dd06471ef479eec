package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Ids;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the ids of rows and of relationships, which programs that took them for numbers have
 * changed.
 */
final class IdReader {
  private static final Pattern SHORTENED = Pattern.compile("\\d([.,]\\d+)?[Ee]\\+\\d\\d");

  /** How pandas writes the integers of a column that has a gap. */
  private static final Pattern FLOAT = Pattern.compile("-?(0|[1-9]\\d*)\\.0");

  /** A double holds every integer with up to this many digits. */
  private static final int FLOAT_DIGITS = 15;

  private final boolean verbatim;

  /** The first id of each column whose ids all end in .0 so far. */
  private final Map<String, String> floats = new LinkedHashMap<>();

  private final Set<String> others = new HashSet<>();
  private final Set<String> withFloats = new HashSet<>();

  IdReader(boolean verbatim) {
    this.verbatim = verbatim;
  }

  static boolean isShortened(@Nullable Object cell) {
    return (cell instanceof String || cell instanceof NumberCell || cell instanceof BigDecimal)
        && SHORTENED.matcher(cell.toString()).matches();
  }

  /** The same for an id whether or not its column turns out to hold floats. */
  static String key(String id) {
    return id.endsWith(".0") ? id.substring(0, id.length() - 2) : id;
  }

  /** Takes an id that is not nil. */
  void observe(String header, Object cell) {
    boolean isFloat = !(cell instanceof NumberCell) && FLOAT.matcher(cell.toString()).matches();
    if (isFloat) {
      withFloats.add(header);
    }
    if (verbatim || !isFloat) {
      floats.remove(header);
      others.add(header);
    } else if (!others.contains(header)) {
      floats.putIfAbsent(header, cell.toString());
    }
  }

  /** Whether some of the column's ids end in .0 by right, as the numbers of sections do. */
  boolean keepsFractions(String header) {
    return withFloats.contains(header) && others.contains(header);
  }

  void settle(Consumer<String> notes) {
    floats.forEach(
        (header, id) ->
            notes.accept(
                "Every id in the column "
                    + quote(header)
                    + " ends in .0, so "
                    + quote(id)
                    + " is read as "
                    + quote(key(id))
                    + ". To keep them, pass --verbatim-ids."));
  }

  /** The id as the file has it, for a column whose ids may end in .0 by right. */
  static String written(@Nullable Object cell, String subject) {
    boolean fraction =
        cell instanceof BigDecimal number && FLOAT.matcher(number.toString()).matches();
    return Ids.id(
        cell instanceof NumberCell || fraction ? String.valueOf(cell) : cell,
        subject,
        Limits.WIDEST);
  }

  /** Throws {@link RejectedException} for what is no id. */
  String read(String header, @Nullable Object cell, String subject) {
    if (!verbatim && isShortened(cell)) {
      throw shortened(cell, subject);
    }
    String id = written(cell, subject);
    if (verbatim || (!floats.containsKey(header) && !(cell instanceof BigDecimal))) {
      return id;
    } else if (id.endsWith(".0") && key(id).length() > FLOAT_DIGITS) {
      throw shortened(cell, subject);
    }
    return key(id);
  }

  private static RejectedException shortened(@Nullable Object cell, String subject) {
    return Code.INVALID_VALUE.because(
        subject
            + ", "
            + quote(cell)
            + ", was shortened by a program that took it for a number, and may have lost digits."
            + " Save that column as text. If the id is right, pass --verbatim-ids.");
  }
}
