package dev.livefetch.internal.importing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.Bytes;
import java.nio.charset.Charset;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Quotes, escapes and encodings, as the programs that write delimited text use them. */
class DialectsTest extends ImportFixture {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "name\n%s\n%s\n%s\n",
        "id\tname\n1\t%s\n2\t%s\n3\t%s",
        "name\tstock\r\n%s\t1\r\n\r\n%s\t2\r\n%s\t3\r\n",
        "id|name|stock\n1|%s|1\n2|%s|2\n3|%s|3\n"
      })
  void quotesInUnquotedRowsAreText(String layout) {
    for (List<String> names :
        List.of(
            List.of("\"Big one", "middle", "pizza 12\""),
            List.of("\"Heroes\" (live)", "b", "c"),
            List.of("\"Hello\"", "\"never closed", "c"),
            List.of("\"Hello\"", "pizza 12\"", "c"))) {
      Import run = items(layout.formatted(names.toArray())).whole();
      assertThat(run.texts("name")).isEqualTo(names);
      assertThat(run.said()).contains("--quote double");
    }
  }

  @Test
  void aSpreadsheetsQuotesBetweenTabsStillEncloseCells() {
    Import run =
        items("id\tname\tstock\n1\t\"two\nlines\"\t1\n2\t\"pizza 12\"\"\"\t2\n3\t\"a\tb\"\t3\n")
            .whole();
    assertThat(run.texts("name")).containsExactly("two\nlines", "pizza 12\"", "a\tb");
    assertThat(run.notes()).isEmpty();
    assertThat(items("\"id\"\t\"name\"\n\"1\"\t\"Tea\"\n").whole().texts("name"))
        .containsExactly("Tea");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "id\tname\n1\t\"a \"\"b\"\"\"\n2\t\"Heroes\" (live)\n",
        "id\tname\tnote\n1\t\"Big one\n2\tpizza 12\"\tx\n"
      })
  void quotesWithTwoReadingsStopTheImportUntilTheFlagSettlesThem(String file) {
    assertThatThrownBy(() -> items(file))
        .hasMessageContainingAll("nothing was imported", "--quote");
    assertThat(items(file, "--quote", "none").whole().ids()).containsExactly("1", "2");
  }

  @Test
  void theFlagOverrulesTheGuess() {
    assertThat(items("name\n\"a\nb\"\n", "--quote", "double").texts("name"))
        .containsExactly("a\nb");
    assertThat(items("id,name\n1,'a, b'\n", "--quote", "single").texts("name"))
        .containsExactly("a, b");
    assertThat(items("id\tname\n1\t\"Hello\"\n").said()).contains("--quote none");
  }

  @Test
  void betweenCommasQuotesEncloseCellsAndTroubleNamesTheFlag() {
    assertThat(items("id,name\n1,\"Big one\n2,middle\n3,pizza 12\"\n").said())
        .contains("input:2: ", "--quote none");
    assertThat(items("id,name\n1,\"Heroes\" (live)\n").faults())
        .singleElement()
        .asString()
        .contains("--quote none");
    assertThat(items("sep=;\nid;name\n=\"007\";=\"00123\"\n").whole().objects())
        .singleElement()
        .satisfies(item -> assertThat(item.id() + " " + item.get("name")).isEqualTo("007 00123"));
  }

  @Test
  void copyTextIsReadAsPostgresWroteIt() {
    String rows =
        """
        1\ttwo\\nlines\\tand C:\\\\new\t\\N\tt\t\\\\x48690a\t{a,"b c"}\t{"k": "x\\\\ny"}\t2024-03-25 10:00:00+02
        2\t "NA" \t\tf\t\\N\t{}\t{1,2.5,NULL,x}\t\\N
        """;
    String names = "id,name,note,sold,photo,tags,extra,at";
    for (Supplier<Import> way :
        List.<Supplier<Import>>of(
            () -> items(names.replace(',', '\t') + "\n" + rows),
            () -> items(rows, "--header", names),
            () ->
                items(
                    "-- dump\nCOPY public.items ("
                        + names.replace(",at", ", \"at\"")
                        + ") FROM stdin;\n"
                        + rows
                        + "\\.\n\nALTER TABLE x;\n"))) {
      Import run = way.get().whole();
      assertThat(run.values("name")).containsExactly("two\nlines\tand C:\\new", " \"NA\" ");
      assertThat(run.values("note")).containsExactly(null, "");
      assertThat(run.values("photo")).containsExactly(Bytes.of("Hi\n".getBytes(UTF_8)), null);
      assertThat(run.texts("extra")).containsExactly("{\"k\":\"x\\ny\"}", "[1,2.5,null,\"x\"]");
      assertThat(run.texts("at")).containsExactly("2024-03-25T08:00:00Z", "null");
      assertThat(idsWhere("Tag", "items.@count == 1")).containsExactly("a", "b c");
    }
  }

  @Test
  void onlyCopyTextEndsAtABackslashAndADot() {
    assertThat(run("Item", "a.csv", "name\na\n\"\\.\"\nb\n".getBytes(UTF_8)).whole().texts("name"))
        .containsExactly("a", "\\.", "b");
    assertThat(items("name\na\\\\b\n\\.\n").whole().texts("name")).containsExactly("a\\b");
  }

  @Test
  void aDumpMustHoldOneTable() {
    String table = "COPY public.%s (id, name) FROM stdin;\n1\ta\n\\.\n";
    assertThatThrownBy(() -> items(table.formatted("a") + table.formatted("b")))
        .hasMessageContainingAll("2 COPY statements", "--table");
  }

  @Test
  void valuesThatMayMisleadAreNoted() {
    assertThat(items("name,price\na,\"1,200\"\nb,\"3,400\"\nc,\"12,50\"\n").said())
        .contains("\"12,50\" on line 4, so \"1,200\" on line 2", "--decimal-mark");
    assertThat(items("name,day\na,25/03/2024\nb,03/26/2024\n").said())
        .contains("has both \"25/03/2024\"");
    assertThat(items("name,day\nb,03/26/2024\n", "--date-order", "dmy").faults())
        .singleElement()
        .asString()
        .contains("03/26/2024", "--date-order");
    assertThat(items("name,note\na,90210.0\nb,\n").said())
        .contains("Item.note is a number that ends in .0");
    assertThat(items("name,extra\na,{'a': 1}\n").faults())
        .singleElement()
        .asString()
        .contains("Item.extra: not valid JSON");
  }

  @Test
  void backslashesOfOtherProgramsStay() {
    for (String name : List.of("C:\\new\\table", "a\\d+\\n", "{\"k\": \"x\\ny\"}")) {
      assertThat(items("id\tname\n1\t" + name).whole().values("name")).containsExactly(name);
    }
    assertThat(items("id,name\n1,a\\nb").values("name")).containsExactly("a\\nb");
    String either = "id\tname\n1\tSALES\\nancy";
    assertThat(items(either).said()).contains("--escapes none");
    assertThat(items(either, "--escapes", "none").values("name")).containsExactly("SALES\\nancy");
  }

  @Test
  void aRowWithTextThatCannotBeStoredFailsAlone() {
    Import run = items("id,name\n1,a\0\n2,b\n");
    assertThat(run.faults()).singleElement().asString().contains("input:2: ", "NUL");
    assertThat(run.ids()).containsExactly("2");
  }

  @Test
  void aGuessedEncodingShowsAWordAndTheFlag() {
    byte[] polish = "id,name\n1,Kraków\n2,Łódź\n".getBytes(Charset.forName("windows-1250"));
    assertThat(run("Item", "cities.csv", polish).said())
        .contains("cities.csv", "\"£ódŸ\"", "--encoding");
    Import told = run("Item", "cities.csv", polish, "--encoding", "windows-1250");
    assertThat(told.texts("name")).containsExactly("Kraków", "Łódź");
    assertThat(told.notes()).isEmpty();
    assertThat(items("id,name\n1,Łódź\n").notes()).isEmpty();
  }
}
