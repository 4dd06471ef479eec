package dev.livefetch.internal.importing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Years of two digits, and a spreadsheet's serial dates. */
class DatesTest extends ImportFixture {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          day | 3/25/24         | 2024-03-25
          day | 25/3/24         | 2024-03-25
          day | 03.04.99        | 1999-04-03
          day | 25-Mar-24       | 2024-03-25
          day | 99-03-25        | 1999-03-25
          at  | 3/25/24 1:30 PM | 2024-03-25T13:30:00Z
          day | 45376           | 2024-03-25
          day | 45376.0         | 2024-03-25
          at  | 45376,60417     | 2024-03-25T14:30:00Z
          """)
  void aDateWithOneLikelyReadingIsImportedAndTheReadingIsShown(
      String column, String text, String expected) {
    Import run = items("id;name;" + column + "\n1;a;" + text).whole();
    assertThat(run.texts(column)).containsExactly(expected);
    assertThat(run.notes())
        .singleElement()
        .asString()
        .contains("input:2: ", text, expected.substring(0, 10));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          3/4/24   | --date-order | mdy  | 2024-03-04
          24-03-25 | --date-order | ymd  | 2024-03-25
          24-03-25 | --date-order | dmy  | 2025-03-24
          3/25/45  | --first-year | 1930 | 1945-03-25
          3/25/45  | --first-year | 2000 | 2045-03-25
          """)
  void aDateWithTwoReadingsNeedsItsFlag(String text, String flag, String choice, String expected) {
    String file = "id,name,day\n1,a," + text;
    assertThatThrownBy(() -> items(file)).hasMessageContainingAll("input:2: ", flag);
    assertThat(items(file, flag, choice).whole().texts("day")).containsExactly(expected);
  }

  @Test
  void anHourThatItsHalfOfTheDayCannotHaveIsRefused() {
    Import run =
        items(
            "id,name,at\n1,a,3/25/2024 13:30 AM\n2,b,3/25/2024 25:00 PM\n3,c,3/25/2024 13:30 PM\n4,d,3/25/2024 12:30 AM");

    assertThat(run.texts("at")).containsExactly("2024-03-25T13:30:00Z", "2024-03-25T00:30:00Z");
    assertThat(run.faults())
        .satisfiesExactly(
            fault -> assertThat(fault).contains("input:2: ", "13:30 AM"),
            fault -> assertThat(fault).contains("input:3: ", "25:00 PM"));
  }

  @Test
  void aYearAloneIsNoSerialDateUnlessTheFlagSaysSo() {
    assertThat(items("id,name,day\n1,a,2024").faults())
        .singleElement()
        .asString()
        .contains("must be a date");
    assertThat(items("id,name,day\n1,a,59\n2,b,61", "--serial-dates", "1900").texts("day"))
        .containsExactly("1900-02-28", "1900-03-01");
    assertThat(
            items("{\"id\": 1, \"name\": \"a\", \"day\": 43914}", "--serial-dates", "1904")
                .texts("day"))
        .containsExactly("2024-03-25");
  }
}
