package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.text.Quoting;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dhatim.fastexcel.reader.CellRangeAddress;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.SheetVisibility;
import org.jspecify.annotations.Nullable;

/**
 * One sheet of an .xlsx workbook. Its rows are streamed, and only the workbook's table of distinct
 * strings is held in memory.
 *
 * @param headerRow the number of the header's row, or 0 if the user gave the header
 */
record WorkbookSheet(
    String file,
    Path path,
    int index,
    long headerRow,
    Table table,
    WorkbookCells reader,
    Map<Integer, List<CellRangeAddress>> merged)
    implements Sheet {
  private static final byte[] ZIP_START = {'P', 'K', 3, 4};

  static boolean isZip(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      return false;
    }
    try (InputStream bytes = Files.newInputStream(path)) {
      return Arrays.equals(bytes.readNBytes(ZIP_START.length), ZIP_START);
    }
  }

  private record Header(int sheet, long row, Table table) {}

  /** The value of merged cells, for the rows below their first. */
  private record Merged(Object value, long lastRow) {}

  /** Without a choice, takes the visible sheet whose header names the most properties. */
  static Sheet of(String file, Path path, Form form, Columns columns, Consumer<String> notes)
      throws IOException {
    WorkbookParts parts = new WorkbookParts(path);
    try (ReadableWorkbook workbook = open(file, path)) {
      WorkbookCells reader =
          new WorkbookCells(
              workbook.isDate1904() ? SerialDates.Epoch.OF_1904 : SerialDates.Epoch.OF_1900,
              reading(file, parts::isUncalculated));
      List<String> names = workbook.getSheets().map(sheet -> sheet.getName()).toList();
      List<Header> headers = new ArrayList<>();
      for (int index : chosen(file, workbook, names, form.sheet())) {
        eachRow(
            file,
            workbook,
            index,
            Table.MAX_TITLE_ROWS,
            (number, row) ->
                headers.add(
                    form.header().isEmpty()
                        ? new Header(index, number, new Table(names(row, reader), columns))
                        : new Header(index, 0, new Table(form.header(), columns))));
      }
      Header best =
          Table.best(headers, Header::table).orElseThrow(() -> Table.noHeader(file, columns));
      best.table.requireDistinctColumns(file);
      if (form.sheet() == null && names.size() > 1) {
        notes.accept(
            file
                + ": only the sheet "
                + quote(names.get(best.sheet))
                + " is read. --sheet chooses among "
                + listed(names)
                + ".");
      }
      String id = workbook.getSheet(best.sheet).orElseThrow().getId();
      return new WorkbookSheet(
          file,
          path,
          best.sheet,
          best.row,
          best.table,
          reader,
          reading(file, () -> parts.mergedDown(id)));
    }
  }

  @Override
  public Syntax syntax() {
    return Syntax.CELLS;
  }

  @Override
  public SerialDates.Epoch epoch() {
    return reader.epoch();
  }

  @Override
  public void read(Visitor visitor) throws IOException {
    Map<Integer, Merged> above = new HashMap<>();
    try (ReadableWorkbook workbook = open(file, path)) {
      eachRow(
          file,
          workbook,
          index,
          Long.MAX_VALUE,
          (number, row) -> {
            if (number <= headerRow) {
              return;
            }
            // A cell cannot slip into the next column here, so one without a header is only a
            // remark.
            List<Object> cells = unmerged(number, cells(row, table.header().size(), reader), above);
            faultOf(row)
                .ifPresentOrElse(
                    fault -> visitor.fault(number, fault), () -> table.row(number, cells, visitor));
          });
    }
  }

  /** Cells that are merged down a column give each of their rows the value. */
  private List<Object> unmerged(long number, List<Object> written, Map<Integer, Merged> above) {
    List<Object> cells = new ArrayList<>(written);
    if (written.stream().allMatch(""::equals)) {
      return cells;
    }
    above.values().removeIf(cell -> cell.lastRow() < number);
    above.forEach((column, cell) -> cells.set(column, cell.value()));
    for (CellRangeAddress range : merged.getOrDefault((int) number, List.of())) {
      int column = range.getFirstColumn();
      if (column >= 0 && column < cells.size()) {
        above.put(column, new Merged(cells.get(column), range.getLastRow() + 1L));
      }
    }
    return cells;
  }

  private Optional<String> faultOf(Row row) {
    return IntStream.range(0, Math.min(row.getCellCount(), table.header().size()))
        .filter(column -> table.columns().isKnown(table.header().get(column)))
        .mapToObj(column -> reader.faultOf(row.getCell(column)))
        .filter(Objects::nonNull)
        .findFirst();
  }

  private static List<Integer> chosen(
      String file, ReadableWorkbook workbook, List<String> names, @Nullable String given)
      throws IOException {
    if (given == null) {
      return workbook
          .getSheets()
          .filter(sheet -> sheet.getVisibility() == SheetVisibility.VISIBLE)
          .map(sheet -> sheet.getIndex())
          .toList();
    }
    for (int index = 0; index < names.size(); index++) {
      if (names.get(index).strip().equalsIgnoreCase(given.strip())) {
        return List.of(index);
      }
    }
    if (given.matches("[1-9]\\d{0,3}") && Integer.parseInt(given) <= names.size()) {
      return List.of(Integer.parseInt(given) - 1);
    }
    throw new IOException(
        file + " has no sheet " + quote(given) + ". It has " + listed(names) + ".");
  }

  private static List<String> names(Row row, WorkbookCells reader) {
    List<String> names =
        cells(row, row.getCellCount(), reader).stream().map(Object::toString).toList();
    int width = names.size();
    while (width > 0 && names.get(width - 1).isEmpty()) {
      width--;
    }
    return names.subList(0, width);
  }

  private static List<Object> cells(Row row, int width, WorkbookCells reader) {
    return IntStream.range(0, width)
        .mapToObj(column -> reader.read(column < row.getCellCount() ? row.getCell(column) : null))
        .toList();
  }

  /** Only the library's own failures count as damage, and not those of {@code action}. */
  private static void eachRow(
      String file, ReadableWorkbook workbook, int index, long limit, BiConsumer<Long, Row> action)
      throws IOException {
    try (Stream<Row> stream =
        reading(file, () -> workbook.getSheet(index).orElseThrow().openStream())) {
      Iterator<Row> rows = stream.limit(limit).iterator();
      long number = 0;
      while (reading(file, rows::hasNext)) {
        Row row = rows.next();
        number = Math.max(number + 1, row.getRowNum());
        action.accept(number, row);
      }
    }
  }

  /** Some programs write no styles, which the library takes for damage. */
  private static ReadableWorkbook open(String file, Path path) throws IOException {
    return reading(
        file,
        () ->
            new ReadableWorkbook(
                path.toFile(),
                new ReadingOptions(
                    new WorkbookParts(path).hasStyles(), /* cellInErrorIfParseError= */ false)));
  }

  /** The library reports a damaged file with exceptions of any kind. */
  private static <T> T reading(String file, Callable<T> step) throws IOException {
    try {
      return step.call();
    } catch (Exception e) {
      throw new IOException(
          file
              + " is a zip archive, but cannot be read as an .xlsx workbook ("
              + e.getMessage()
              + "). Save it as .xlsx or CSV.",
          e);
    }
  }

  private static String listed(List<String> names) {
    return names.stream().map(Quoting::quote).collect(joining(", "));
  }
}
