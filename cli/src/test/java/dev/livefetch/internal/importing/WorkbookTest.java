package dev.livefetch.internal.importing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.dhatim.fastexcel.Workbook;
import org.dhatim.fastexcel.Worksheet;
import org.junit.jupiter.api.Test;

class WorkbookTest extends ImportFixture {
  @Test
  void cellsKeepTheirMeaningWhateverTheirType() throws IOException {
    Import run =
        run(
                "Item",
                "a.xlsx",
                workbook(
                    book -> {
                      Worksheet sheet = book.newWorksheet("Items");
                      fill(sheet, 0, "Price list");
                      fill(sheet, 2, "ID", "Name", "Note", "Price", "Sold", "Day", "At", "Brand");
                      fill(
                          sheet,
                          3,
                          4006381333931L,
                          " Tea ",
                          1234,
                          0.1 + 0.2,
                          true,
                          45376,
                          45376.604166666664,
                          1001,
                          null,
                          "a remark");
                      sheet.style(3, 2).format("00000").set();
                      sheet.style(3, 3).format("#,##0.00 \"days\";[Red]-0").set();
                      sheet.style(3, 5).format("d-mmm-yy").set();
                      sheet.style(3, 6).format("m/d/yy h:mm").set();
                      fill(sheet, 5, 7, 1.234, 0.5625, 1.234, "no", "25.3.2024");
                      sheet.style(5, 2).format("h:mm").set();
                    }))
            .whole();
    assertThat(run.objects())
        .map(
            item ->
                item.id() + " " + item.values().values().stream().filter(Objects::nonNull).toList())
        .containsExactly(
            "4006381333931 [Tea, 01234, 0.3, true, 2024-03-25, 2024-03-25T14:30:00Z, 1001]",
            "7 [1.234, 13:30, 1.234, false, 2024-03-25]");
    assertThat(run.notes()).isEmpty();
  }

  @Test
  void theSheetIsTheOneWithTheBestHeaderOrTheOneThatIsNamed() throws IOException {
    byte[] file =
        workbook(
            book -> {
              fill(book.newWorksheet("Read me"), 0, "name");
              for (String month : List.of("May", "June")) {
                Worksheet sheet = book.newWorksheet(month);
                fill(sheet, 0, "id", "name");
                fill(sheet, 1, 1, month);
              }
            });
    Import run = run("Item", "a.xlsx", file);
    assertThat(run.texts("name")).containsExactly("May");
    assertThat(run.said()).contains("only the sheet \"May\"", "--sheet", "\"June\"");
    for (String choice : List.of("june", "3")) {
      assertThat(run("Item", "a.xlsx", file, "--sheet", choice).texts("name"))
          .containsExactly("June");
    }
    assertThatThrownBy(() -> run("Item", "a.xlsx", file, "--sheet", "July"))
        .hasMessageContainingAll("no sheet \"July\"", "\"June\"");
    assertThatThrownBy(() -> items("id,name", "--sheet", "May"))
        .hasMessageContaining("has no sheets");
  }

  @Test
  void errorsUnsavedFormulasAndShortenedIdsAreReportedByRow() throws IOException {
    Import run =
        run(
            "Item",
            "a.xlsx",
            minimal(
                """
                <row r="1"><c t="inlineStr"><is><t>id</t></is></c><c t="inlineStr"><is><t>name</t></is></c><c t="inlineStr"><is><t>day</t></is></c></row>
                <row r="2"><c><v>1</v></c><c t="str"><f>UPPER("a")</f><v>A_x000D__x000A_B</v></c><c><v>43914</v></c></row>
                <row r="3"><c><v>2</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c></row>
                <row r="5"><c><v>3</v></c><c><f>A5*2</f><v/></c></row>
                <row r="6"><c><v>1.23456789012346E+17</v></c><c><v>1</v></c></row>
                <row r="7"><c><v>4</v></c><c><f>2*3</f><v>0</v></c></row>
                """));
    assertThat(run.texts("name")).containsExactly("A\nB");
    assertThat(run.texts("day")).as("counted from 1904").containsExactly("2024-03-25");
    assertThat(run.faults())
        .satisfiesExactly(
            fault -> assertThat(fault).contains("a.xlsx:3: ", "#DIV/0!"),
            fault -> assertThat(fault).contains("a.xlsx:5: ", "no saved result"),
            fault -> assertThat(fault).contains("a.xlsx:6: ", "shortened"),
            fault -> assertThat(fault).contains("a.xlsx:7: ", "no saved result"));
  }

  @Test
  void cellsThatAreMergedDownAColumnGiveEachRowTheirValue() throws IOException {
    byte[] file =
        workbook(
            book -> {
              Worksheet sheet = book.newWorksheet("Items");
              fill(sheet, 0, "brand", "name");
              fill(sheet, 1, "a", "x");
              fill(sheet, 2, null, "y");
              fill(sheet, 3, null, "z");
              sheet.range(1, 0, 2, 0).merge();
            });
    assertThat(run("Item", "a.xlsx", file).whole().values("brand")).containsExactly("a", "a", null);
  }

  @Test
  void mergedCellsKeepTheirValueBelowARowThatIsLeftOut() throws IOException {
    byte[] file =
        workbook(
            book -> {
              Worksheet sheet = book.newWorksheet("Items");
              fill(sheet, 0, "brand", "name");
              fill(sheet, 1, "a");
              sheet.formula(1, 1, "2*3");
              fill(sheet, 2, null, "y");
              sheet.range(1, 0, 2, 0).merge();
            });
    Import run = run("Item", "a.xlsx", file);
    assertThat(run.faults()).hasSize(1);
    assertThat(run.values("brand")).containsExactly("a");
  }

  @Test
  void aDamagedWorkbookIsNamedAndNothingIsImported() throws IOException {
    byte[] whole = workbook(book -> fill(book.newWorksheet("a"), 0, "id", "name"));
    for (byte[] file :
        List.of(
            Arrays.copyOf(whole, whole.length / 2),
            minimal("<row><c><v>x</v></c></row>"),
            zip(Map.of("content.xml", "")))) {
      assertThatThrownBy(() -> run("Item", "a.xlsx", file))
          .hasMessageContaining("a.xlsx is a zip archive, but cannot be read");
    }
  }

  private static byte[] workbook(Consumer<Workbook> content) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Workbook book = new Workbook(bytes, "test", "1.0")) {
      content.accept(book);
    }
    return bytes.toByteArray();
  }

  private static void fill(Worksheet sheet, int row, Object... cells) {
    for (int column = 0; column < cells.length; column++) {
      if (cells[column] instanceof String text) {
        sheet.value(row, column, text);
      } else if (cells[column] instanceof Number number) {
        sheet.value(row, column, number);
      } else if (cells[column] instanceof Boolean truth) {
        sheet.value(row, column, truth);
      }
    }
  }

  /** The least that a workbook needs: no styles, and dates from 1904. */
  private static byte[] minimal(String rows) throws IOException {
    return zip(
        Map.of(
            "[Content_Types].xml",
            "<Types/>",
            "xl/workbook.xml",
            "<workbook xmlns:r='http://schemas.openxmlformats.org/officeDocument/2006/relationships'><workbookPr date1904='1'/><sheets><sheet name='a' r:id='s'/></sheets><calcPr fullCalcOnLoad='1'/></workbook>",
            "xl/_rels/workbook.xml.rels",
            "<Relationships><Relationship Id='s' Target='a.xml'/></Relationships>",
            "xl/a.xml",
            "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"));
  }

  private static byte[] zip(Map<String, String> entries) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      for (Map.Entry<String, String> entry : entries.entrySet()) {
        zip.putNextEntry(new ZipEntry(entry.getKey()));
        zip.write(entry.getValue().getBytes(UTF_8));
      }
    }
    return bytes.toByteArray();
  }
}
