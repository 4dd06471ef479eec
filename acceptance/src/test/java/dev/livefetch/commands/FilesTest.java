package dev.livefetch.commands;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.Json;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import dev.livefetch.support.Unchecked;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code import}, {@code send} and the commands that read. Each run has a store of its own. */
class FilesTest {

  private static final AtomicInteger STORES = new AtomicInteger();
  private static Site site;
  private static Api api;

  private String store;

  @BeforeAll
  static void start() {
    site =
        new Site(
            """
        entities:
          Product:
            attributes: {name: string, unitPrice: decimal, stock: {type: integer, default: 0}, since: {type: date, optional: true}, organic: {type: boolean, optional: true}, note: {type: string, optional: true}}
          Person:
            relationships: {partner: {to: Person, optional: true}, friends: {to: Person, many: true, inverse: friends}}
          Goal:
            attributes: {date: date, homeTeam: string, awayTeam: string, team: string, scorer: {type: string, optional: true}, minute: {type: integer, optional: true}, ownGoal: {type: boolean, optional: true}, penalty: {type: boolean, optional: true}}
        """);
    api = site.start();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1;03/04/2024|--date-order|mdy|since|2024-03-04",
        "1,234;|--decimal-mark|comma|unitPrice|1.234"
      })
  void anAmbiguousValueStopsTheImportAndNamesItsFlag(
      String cells, String flag, String choice, String property, String expected) {
    byte[] file = bytes("name;unitPrice;since\nfine;1;\nTea;" + cells);
    Program.Run run = withFile(file, "import", "--entity", "Product");
    assertThat(run.status()).isEqualTo(1);
    assertThat(run.err()).contains(":3: ", flag);
    assertThat(products()).isEmpty();
    assertThat(withFile(file, "import", "--entity", "Product", flag, choice).status()).isZero();
    assertThat(products().get(1).map("values").get(property)).hasToString(expected);
  }

  @Test
  void badRowsAreReportedByLineAndRunningItAgainChangesNothing() throws IOException {
    Program.Run run =
        withFile(
            bytes("name,unitPrice\n\"two\nlines\",1\nbad,cheap\nlong,1,2\ngood,2\n"),
            "import",
            "--entity",
            "Product");
    assertThat(run.status()).isEqualTo(1);
    assertThat(run.err())
        .contains(
            ":4: invalid-value: Product.unitPrice must be a decimal",
            ":5: the row has 3 cells",
            "2 applied, 2 rejected");
    assertThat(
            command(
                    "import",
                    "--entity",
                    "Product",
                    site.modelFile().resolveSibling("input").toString())
                .err())
        .contains("2 applied, 2 rejected");
    assertThat(products())
        .map(product -> product.get("id") + " " + product.get("version"))
        .containsExactly("1 1", "4 1");
  }

  @Test
  void eachRowIsCountedOnceHoweverManyMutationsItTakes() {
    Program.Run run =
        withFile(
            bytes("id,partner,friends\na,b,c\nb,a,\nc,,\"d,nobody\"\nd,,\n"),
            "import",
            "--entity",
            "Person");
    assertThat(run.err())
        .contains(":4: dangling-reference")
        .endsWith("\n4 applied, 1 not linked.\n")
        .containsOnlyOnce("4 applied");
    assertThat(values(api.objects(map("entity", "Person", "store", store)), "partner"))
        .containsExactly("b", "a", null, null);
  }

  @Test
  void aMutationOverSeveralLinesIsNeverSentInPart() {
    String tea = JsonOutput.text(insert("Product", "tea", "name", "Tea", "unitPrice", 1));
    String lines =
        tea
            + "\n{\"ops\": [\n"
            + tea
            + ",\n"
            + tea.replace("tea", "half")
            + "\n]}\n{\"ops\": [\n"
            + tea.replace("tea", "cut")
            + "\n"
            + tea.replace("tea", "last");
    Program.Run run = withFile(bytes(lines), "send");
    assertThat(run.out() + run.err()).contains("already-exists", "has not ended by line 7");
    assertThat(ids(products())).containsExactly("last", "tea");
  }

  @Test
  void anotherCodePageIsNotGuessed() {
    byte[] cyrillic = "Имя,unitPrice\nМолоко,1\n".getBytes(Charset.forName("windows-1251"));
    assertThat(withFile(cyrillic, "import", "--entity", "Product").err()).contains("--encoding");
    withFile(
        cyrillic,
        "import",
        "--entity",
        "Product",
        "--encoding",
        "windows-1251",
        "--column",
        "Имя=name");
    assertThat(values(products(), "name")).containsExactly("Молоко");
  }

  @Test
  void theFootballFileImportsAsItIs() {
    store = "football";
    assertThat(
            command(
                    "import",
                    "--entity",
                    "Goal",
                    DataSets.file("football/goalscorers.csv").toString())
                .err())
        .endsWith("47914 applied.\n");
    assertThat(
            api.fetch(
                    map(
                        "entity",
                        "Goal",
                        "store",
                        store,
                        "result",
                        "count",
                        "where",
                        "scorer != nil AND ownGoal == NO"))
                .count("count"))
        .isEqualTo(46_934);
  }

  @Test
  void sendTakesLinesOrOneValueAndReportsEachResult() {
    String tea = JsonOutput.text(upsert("Product", "t", "name", "Thé", "unitPrice", 1));
    Program.Run lines =
        withFile(
            ("{\"op\":\n" + tea + "\n\n" + JsonOutput.text(delete("Product", "none")) + "\n")
                .getBytes(StandardCharsets.UTF_16),
            "send");
    assertThat(lines.status()).isEqualTo(1);
    assertThat(lines.out().lines().map(Fields::parse).map(Json::outcome))
        .containsExactly("malformed", "applied", "not-found");
    assertThat(lines.err()).contains(":1: malformed", ":4: not-found");
    for (String whole : List.of(tea.replace(",", ",\n  "), "[\n" + tea + ",\n" + tea + "\n]")) {
      assertThat(withFile(bytes(whole), "send").status()).isZero();
      assertThat(values(products(), "name")).containsExactly("Thé");
    }
  }

  @Test
  void fetchAndHistoryPrintUsersTextAsText() {
    withFile(bytes(upsert("Product", "t", "name", "\033[2Jtea", "unitPrice", 1)), "send");
    api.send(with(update("Product", "t", "stock", 3), "store", store)).ok();
    assertThat(command("fetch", "Product", "--sort", "-name", "--properties", "name,stock").out())
        .isEqualTo("id  name          stock\nt   \\u001b[2Jtea  3\n");
    assertThat(command("history", "Product", "t").out())
        .contains("stock: 0 -> 3")
        .doesNotContain("\033");
    assertThat(command("fetch", "Product", "--where", "stock > 1 AND nme == 'x'").err())
        .startsWith("stock > 1 AND nme == 'x'\n              ^\n");
  }

  @Test
  void seedWritesTheSameObjectsEachTime() {
    List<List<Fields>> runs =
        Stream.of("seed-1", "seed-2")
            .map(
                name -> {
                  store = name;
                  assertThat(command("seed", "--entity", "Product", "--count", "25").status())
                      .isZero();
                  return products();
                })
            .toList();
    assertThat(runs.get(0))
        .map(Fields::all)
        .hasSize(25)
        .isEqualTo(runs.get(1).stream().map(Fields::all).toList());
  }

  private List<Fields> products() {
    return api.objects(map("entity", "Product", "store", store));
  }

  private Program.Run withFile(byte[] content, String... arguments) {
    store = "s" + STORES.incrementAndGet();
    Path file = Unchecked.get(() -> Files.write(site.file("input", ""), content));
    return command(
        Stream.concat(Stream.of(arguments), Stream.of(file.toString())).toArray(String[]::new));
  }

  private Program.Run command(String... arguments) {
    return Program.run(Map.of("LIVEFETCH_URL", api.url(), "LIVEFETCH_STORE", store), arguments);
  }
}
