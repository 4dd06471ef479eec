package dev.livefetch.internal.importing;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.map;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Json;
import dev.livefetch.support.Unchecked;
import dev.livefetch.testkit.MemoryService;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The ways in which people spell a file, read into the real writer over memory. */
class ImporterTest {
  private static final String MODEL =
      """
    name: shop
    entities:
      Product:
        attributes: {name: string, unitPrice: decimal, stock: {type: integer, default: 0}, since: {type: date, optional: true}, organic: {type: boolean, optional: true}, note: {type: string, optional: true}}
        derived: {stockValue: unitPrice * stock}
    """;
  private static final String CLEAN =
      """
      id,name,unitPrice,stock,since,organic,note
      a,Crème,1234.5,1200,2024-04-03,true,
      b,"Tea, ""green""\",2.125,7,2024-12-25,false,x
      """;

  @TempDir Path folder;

  @Test
  void filesAsPeopleSaveThemGiveTheSameObjectsAsACleanOne() {
    List<Object> clean = imported(CLEAN.getBytes(UTF_8));
    assertThat(clean)
        .hasSize(2)
        .first()
        .isEqualTo(
            map(
                "name",
                "Crème",
                "unitPrice",
                new BigDecimal("1234.5"),
                "stock",
                1200L,
                "since",
                "2024-04-03",
                "organic",
                true,
                "note",
                null));
    Stream<byte[]> encodings =
        Stream.of("UTF-16", "UTF-16LE", "windows-1252")
            .map(charset -> CLEAN.replace("\n", "\r\n").getBytes(Charset.forName(charset)));
    Stream<byte[]> spellings =
        Stream.of(
                "\ufeff" + CLEAN,
                "Price list\n\nID; Name ;Unit Price;STOCK;Since;Organic;Note\na;Crème;1.234,5 €;1.200;03.04.2024;ja;NA\n;;;;;;\nb;\"Tea, \"\"green\"\"\";2,125;7,0;25.12.2024;nein;x\n",
                "id\tname\tunit_price\tstock\tsince\torganic\tnote\na\tCrème\t$1,234.5\t1,200\t4/3/2024\tY\nb\tTea, \"green\"\t2.125\t7\t12/25/2024 12:00 AM\tN\tx",
                "[{\"id\": \"a\", \"name\": \"Crème\", \"unit price\": \"1234.5\", \"stock\": 1200, \"since\": \"3 Apr 2024\", \"organic\": true},\n"
                    + " {\"id\": \"b\", \"name\": \"Tea, \\\"green\\\"\", \"unitPrice\": 2.125, \"stock\": 7, \"since\": \"December 25, 2024\", \"organic\": \"no\", \"note\": \"x\"}]")
            .map(Json::bytes);
    assertThat(Stream.concat(encodings, spellings))
        .allSatisfy(file -> assertThat(imported(file)).isEqualTo(clean));
  }

  @Test
  void aColumnsOwnValuesOverrideWhatIsUsualAndNoSignIsDroppedFromTheMiddle() {
    Import run =
        run(
            bytes(
                "name,P ($),P (€),since\na,$1.50,3,12.25.2024\nb,-€2,4,04.03.2024\nc,5€50,5,\nd,50¢,6,\n"),
            Map.of("P ($)", "unitPrice", "P (€)", "stock"));
    assertThat(run.faults()).hasSize(2);
    assertThat(run.values("since"))
        .map(String::valueOf)
        .containsExactly("2024-12-25", "2024-04-03");
    assertThat(run.values("unitPrice")).map(String::valueOf).containsExactly("1.50", "-2");
    assertThat(run.values("stock")).containsExactly(3L, 4L);
  }

  @Test
  void theColumnOfADerivedPropertyIsLeftOutWithThatReason() {
    assertThat(run(bytes("id,name,unitPrice,Stock value\na,Tea,1,0\n"), Map.of()).whole().notes())
        .contains("The column \"Stock value\" is left out, since Product derives that property.");
  }

  @Test
  void aRowOfTotalsIsReportedAndNotImported() {
    Import run = run(bytes("id,name,unitPrice\ntotal,Petrol,1\nTotal,,1\n"), Map.of());
    assertThat(run.faults()).singleElement().asString().contains(":3: the row looks like a total");
    assertThat(run.objects()).map(DataObject::id).containsExactly("total");
  }

  @ParameterizedTest
  @ValueSource(strings = {"// exported today\n", "```json\r\n"})
  void textAboveJsonIsNamedAsTheCause(String above) {
    assertThatThrownBy(() -> run(bytes(above + "[{\"id\": \"a\", \"name\": \"Tea\"}]"), Map.of()))
        .hasMessageContaining("has other text, such as a comment, before its JSON");
  }

  private List<Object> imported(byte[] file) {
    Import run = run(file, Map.of());
    assertThat(run.faults()).isEmpty();
    return run.objects().stream()
        .map(product -> JsonInput.parse(JsonOutput.text(product.values())))
        .toList();
  }

  private Import run(byte[] content, Map<String, String> renames) {
    try (MemoryService service = MemoryService.of(MODEL)) {
      Path file = Unchecked.get(() -> Files.write(folder.resolve("input"), content));
      return Import.run(service, MODEL, "Product", file, renames);
    }
  }
}
