package dev.livefetch.internal.importing;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Json;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Ids that repeat, that programs have changed, and that name other rows. */
class IdsTest extends ImportFixture {
  @Test
  void repeatedIdsAreCountedAndTheFirstIsShown() {
    Import run = items("id,name\na,1\nb,2\nc,3\nb,4\na,5\nb,6\n").whole();
    assertThat(run.notes())
        .singleElement()
        .asString()
        .contains("3 rows repeat", "\"b\", on lines 3 and 5");
    assertThat(run.texts("name")).containsExactly("5", "6", "3");
    assertThat(items("{\"id\": 1, \"name\": \"a\"}\n{\"ID\": \"1\", \"name\": \"b\"}").said())
        .contains("1 row repeats");
    assertThat(items("id,name\n1,a\n1.0,b\n").notes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "id;name\n%s;a",
        "id;name;brand\n1;a;%s",
        "id;name;parent\n1;a;%s",
        "{\"id\": \"%s\", \"name\": \"a\"}"
      })
  void aShortenedIdIsRefused(String file) {
    for (String id :
        List.of(
            "4.00638E+12",
            "4,00638E+12",
            "4E+12",
            "1.2345678901234568e+17",
            "12345678901234568.0")) {
      Import run = items(file.formatted(id));
      assertThat(run.objects()).isEmpty();
      assertThat(run.faults()).singleElement().asString().contains("shortened", id);
    }
  }

  @Test
  void whatOnlyLooksShortenedCanStay() {
    assertThat(items("id,name\n12e345,a\n1E5,b\n").whole().ids()).containsExactly("12e345", "1E5");
    assertThat(items("id,name\n4E+12,a\n", "--verbatim-ids").whole().ids())
        .containsExactly("4E+12");
    assertThat(items("id,name\n1,4.00638E+12\n").whole().said())
        .contains("Item.name looks shortened");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        ",id,name,brand_id,parent,stock,sold,tags\n0,1.0,a,1001.0,2.0,5.0,1.0,\"['a', 'b c']\"\n1,2.0,b,,,,False,[]\n",
        "[{\"id\":1.0,\"name\":\"a\",\"brand\":1001.0,\"parent\":2.0,\"tags\":[\"a\",\"b c\"]},{\"id\":2.0,\"name\":\"b\",\"brand\":null}]"
      })
  void idsThatPandasWroteAsFloatsAreIntegers(String file) {
    Import run = items(file).whole();
    assertThat(run.ids()).containsExactly("1", "2");
    assertThat(run.values("brand")).containsExactly("1001", null);
    assertThat(run.values("parent")).containsExactly("2", null);
    assertThat(idsWhere("Item", "tags.@count == 2")).containsExactly("1");
    assertThat(run.said()).contains("\"1001.0\" is read as \"1001\"");
  }

  @Test
  void theNumbersOfSectionsKeepTheirZero() {
    Import run = items("id,name,parent\n1.1,b,1.0\n1.0,a,\n").whole();
    assertThat(run.ids()).containsExactly("1.0", "1.1");
    assertThat(run.values("parent")).containsExactly(null, "1.0");
    assertThat(items("id,name\n1.0,a\n", "--verbatim-ids").ids()).containsExactly("1.0");
    assertThat(items("{\"id\": 1.0, \"name\": \"a\"}", "--verbatim-ids").ids())
        .containsExactly("1.0");
  }

  @Test
  void aRowMayNameALaterOne() {
    Import run = items("id,name,parent\n1,a,2\n2,b,4\n3,c,1\n4,d,4\n1,again,\n").whole();
    assertThat(run.values("parent")).containsExactly(null, "4", "1", "4");
    assertThat(run.texts("name")).startsWith("again");
    assertThat(items("name,parent\na,2\nb,\n").whole().values("parent")).containsExactly("2", null);
    assertThat(items("id,name,parent\n1,a,2\n2,b,\n", "--id-prefix", "x").whole().values("parent"))
        .containsExactly("x2", null);
  }

  @Test
  void onlyThoseThatNameABadRowFailWithIt() {
    Import run =
        items(
            "id,name,parent,brand,stock\n1,a,2,,\n2,b,,4E+12,\n3,c,4,,\n4,d,,,many\n5,e,6,,\n6,f,,,\n7,g,none,,\n");
    assertThat(run.ids()).containsExactly("5", "6");
    assertThat(run.faults())
        .map(fault -> fault.split(":", 3)[1])
        .containsExactlyInAnyOrder("2", "3", "4", "5", "8");
  }

  /** Large graphs have rings that are too long for one mutation. */
  @ParameterizedTest
  @ValueSource(ints = {2, 10, 1000})
  void rowsMayNameEachOtherInAnyWay(int size) {
    Random random = new Random(size);
    int[] parents = random.ints(size, 0, size).toArray();
    int[] nexts = random.ints(size, 0, size).toArray();
    String rows =
        IntStream.range(0, size)
            .mapToObj(n -> "%d,%d,%d,%d,%d".formatted(n, n, parents[n], nexts[n], (n + 1) % size))
            .collect(joining("\n"));
    assertThat(items("id,name,parent,next,friends\n" + rows).whole().objects())
        .hasSize(size)
        .allSatisfy(
            item -> {
              assertThat(item.get("parent")).isEqualTo("" + parents[Integer.parseInt(item.id())]);
              assertThat(item.get("next")).isEqualTo("" + nexts[Integer.parseInt(item.id())]);
            });
    assertThat(idsWhere("Item", "friends.@count == " + Math.min(2, size - 1))).hasSize(size);

    String workers =
        IntStream.range(0, size).mapToObj(n -> n + "," + (n + 1) % size).collect(joining("\n"));
    assertThat(run("Worker", "input", Json.bytes("id,boss\n" + workers)).whole().objects())
        .hasSize(size);
  }
}
