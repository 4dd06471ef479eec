package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.CellType;
import org.jspecify.annotations.Nullable;

/** Reads the cells of a workbook: numbers as {@link NumberCell}s, and all else as text. */
record WorkbookCells(SerialDates.Epoch epoch, boolean uncalculated) {
  /** What a format holds beside its codes: text, colours, currencies and locales. */
  private static final Pattern FORMAT_TEXT =
      Pattern.compile(
          "\"[^\"]*\"|[\\\\_*].|\\[(?![hms]+])[^]]*]|general|am/pm|e[+-]",
          Pattern.CASE_INSENSITIVE);

  /** East Asian formats for dates, which a file names only by number. */
  private static final Set<Integer> DATE_FORMAT_IDS =
      Set.of(27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58);

  private static final Pattern CHARACTER_ESCAPE = Pattern.compile("_x(\\p{XDigit}{4})_");
  private static final Pattern ERROR = Pattern.compile("#(?!N/A$)[A-Z/0_]+[!?]|Err:\\d+");

  /** Why the cell has no value to import, or null if it has one. */
  @Nullable String faultOf(@Nullable Cell cell) {
    if (cell == null || cell.getType() == CellType.STRING) {
      return null;
    } else if (cell.getValue() instanceof String text && ERROR.matcher(text).matches()) {
      return "the cell " + cell.getAddress() + " holds the error " + quote(text);
    }
    // A result of empty text is saved just as no result is.
    boolean unsaved =
        cell.getValue() == null && cell.getFormula() != null && !cell.getFormula().contains("\"\"");
    return unsaved || (uncalculated && cell.getFormula() != null && "0".equals(cell.getRawValue()))
        ? "the formula in "
            + cell.getAddress()
            + " has no saved result. Open the workbook in a spreadsheet program, and save it."
        : null;
  }

  Object read(@Nullable Cell cell) {
    if (cell == null || cell.getValue() == null) {
      return "";
    } else if (cell.getValue() instanceof BigDecimal number) {
      return number(number, cell);
    } else if (cell.getValue() instanceof Boolean truth) {
      return truth ? "TRUE" : "FALSE";
    }
    return Table.trim(
        CHARACTER_ESCAPE
            .matcher(cell.getValue().toString())
            .replaceAll(
                found ->
                    Matcher.quoteReplacement(
                        Character.toString(Integer.parseInt(found.group(1), 16)))));
  }

  /** Only its format shows that a number is a date or a time. */
  private Object number(BigDecimal number, Cell cell) {
    String format = requireNonNullElse(cell.getDataFormatString(), "");
    String codes = FORMAT_TEXT.matcher(format).replaceAll("").toLowerCase(Locale.ROOT);
    boolean hasTime = codes.contains("h") || codes.contains("s");
    boolean hasDate =
        codes.contains("y")
            || codes.contains("d")
            || (codes.contains("m") && !hasTime)
            || DATE_FORMAT_IDS.contains(requireNonNullElse(cell.getDataFormatId(), 0));
    String text = null;
    if (hasDate) {
      text = SerialDates.text(number, epoch);
    } else if (hasTime) {
      text = SerialDates.clock(number);
    }
    return text != null ? text : NumberCell.of(number, format);
  }
}
