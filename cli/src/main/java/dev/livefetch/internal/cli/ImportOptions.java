package dev.livefetch.internal.cli;

import dev.livefetch.internal.importing.Choices;
import dev.livefetch.internal.importing.DateSpelling;
import dev.livefetch.internal.importing.Dialect;
import dev.livefetch.internal.importing.NumberSpelling;
import dev.livefetch.internal.importing.SerialDates;
import dev.livefetch.internal.importing.Sheet;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that settle how a file is read. */
public final class ImportOptions {
  @Option(
      names = "--id-prefix",
      paramLabel = "TEXT",
      description = "Put before each id, to keep two files' rows apart.")
  String idPrefix = "";

  @Option(
      names = "--verbatim-ids",
      description = "Keeps ids such as 1001.0 and 4E+12 as they stand.")
  boolean verbatimIds;

  @Option(
      names = "--sheet",
      paramLabel = "NAME",
      description = "A workbook's sheet, by name or from 1. Default: the one with the best header.")
  @Nullable String sheet;

  @Option(
      names = "--header",
      paramLabel = "NAME",
      split = ",",
      description = "The columns of a file that has no header.")
  List<String> header = new ArrayList<>();

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Such as windows-1250, where the file does not show it.")
  @Nullable Charset encoding;

  @Option(
      names = "--delimiter",
      paramLabel = "CHARACTER",
      description = "A character, or tab. Default: the one that gives the best header.")
  @Nullable String delimiter;

  @Option(
      names = "--quote",
      paramLabel = "double|single|none",
      description = "What encloses cells. With none, each line is one row.")
  @Nullable String quote;

  @Option(
      names = "--escapes",
      paramLabel = "backslash|none",
      description = "With backslash, the file is PostgreSQL's COPY text.")
  Dialect.@Nullable Escapes escapes;

  @Option(
      names = "--decimal-mark",
      paramLabel = "point|comma",
      description = "Settles numbers such as 1,234.")
  NumberSpelling.@Nullable Mark decimalMark;

  @Option(
      names = "--date-order",
      paramLabel = "dmy|mdy|ymd",
      description = "Settles dates such as 03/04/2024.")
  DateSpelling.@Nullable Order dateOrder;

  @Option(
      names = "--first-year",
      paramLabel = "YEAR",
      description = "Settles years of two digits: with 1950, they run from 1950 to 2049.")
  @Nullable Integer firstYear;

  @Option(
      names = "--serial-dates",
      paramLabel = "1900|1904",
      description = "Reads a number such as 45376 as the days since that year began.")
  SerialDates.@Nullable Epoch epoch;

  @Option(
      names = "--nil",
      paramLabel = "TEXT",
      description = "A spelling of nil, in place of NA, N/A, null and the like.")
  List<String> nils = new ArrayList<>();

  public Sheet.Form form() {
    String separator = delimiter == null ? null : delimiter.replaceFirst("^(\\\\t|tab)$", "\t");
    if (separator != null && (!separator.matches("[^\"\r\n]") || separator.equals(quoteMark()))) {
      throw new IllegalArgumentException("--delimiter must be one character, or \"tab\"");
    }
    return new Sheet.Form(
        encoding,
        separator,
        quoteMark(),
        escapes,
        header.stream().map(String::strip).toList(),
        sheet);
  }

  public Choices choices() {
    if (firstYear != null && (firstYear < 1000 || firstYear > 9900)) {
      throw new IllegalArgumentException(
          "--first-year must be a year of four digits, such as 1950");
    }
    return new Choices(idPrefix, verbatimIds, decimalMark, dateOrder, firstYear, epoch, nils);
  }

  private @Nullable String quoteMark() {
    if (quote == null) {
      return null;
    }
    return switch (quote.toLowerCase(Locale.ROOT)) {
      case "double", "\"" -> "\"";
      case "single", "'" -> "'";
      case "none", "" -> Sheet.Form.NO_QUOTE;
      default -> throw new IllegalArgumentException("--quote must be double, single or none");
    };
  }
}
