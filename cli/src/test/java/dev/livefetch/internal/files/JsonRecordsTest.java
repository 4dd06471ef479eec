package dev.livefetch.internal.files;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** In the texts here, ' stands for a double quote. */
class JsonRecordsTest {
  @Test
  void linesPrettyValuesAndListsGiveTheSameRecords() throws IOException {
    assertThat(read("{'a':1}\n\n\ufeff{'b':[2]}\n")).containsExactly("1 {'a':1}", "3 {'b':[2]}");
    assertThat(read("{\n  'a': 1\n}{\n  'b':\n[\n2]}")).containsExactly("1 {'a':1}", "3 {'b':[2]}");
    assertThat(read(" [{'a': 1},\n\n{'b': [2]}]")).containsExactly("1 {'a':1}", "3 {'b':[2]}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "{'first':1}\n"})
  void aValueMayOpenItsBracesOnLinesOfTheirOwn(String before) throws IOException {
    assertThat(read(before + "{\n'values':\n{\n'a': 1\n}\n}"))
        .last()
        .asString()
        .endsWith(" {'values':{'a':1}}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"{'a':", "{'a': 'cut", "{'a': [1", "{'a': 1,", "nonsense"})
  void aLineThatIsCutOffCostsOnlyItself(String cut) throws IOException {
    assertThat(read(cut + "\n{'b':2}")).containsExactly("1 " + cut, "2 {'b':2}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'ops': [\n{'op': 1}\n{'op': 2}\n]}",
        "{'ops: [\n{'op': 1}\n]}",
        "{'first':1}\n{'ops': [\n  {'op': 1}\n  {'op': 2}\n]}",
        "{'first':1}\n{'ops': [\n{'op': 'cut},\n{'op': 2}\n]}",
        "{'first':1}\n{'op': 1\n}, 'if': 'x'}"
      })
  void noPartOfADamagedValuePassesForARecord(String text) throws IOException {
    assertThat(read(text))
        .filteredOn(heard -> !heard.contains("first"))
        .singleElement()
        .asString()
        .contains(" fault: ");
  }

  @Test
  void aFaultInAValueNamesItsOwnLineAndTheNextValueIsRead() throws IOException {
    List<String> heard = read("{'a':1}\n{\n\n  'b': oops\n}\n{\n  'c': 3\n}");
    assertThat(heard).hasSize(3).endsWith("6 {'c':3}");
    assertThat(heard.get(1)).startsWith("4 fault: ").contains("oops");
  }

  private static List<String> read(String text) throws IOException {
    List<String> heard = new ArrayList<>();
    JsonRecords.read(
        new BufferedReader(new StringReader(text.replace('\'', '"'))),
        new JsonRecords.Sink() {
          @Override
          public void record(long line, String json) {
            heard.add(line + " " + json.replace('"', '\''));
          }

          @Override
          public void fault(long line, String cause) {
            heard.add(line + " fault: " + cause);
          }
        });
    return heard;
  }
}
