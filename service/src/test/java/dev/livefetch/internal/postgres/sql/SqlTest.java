package dev.livefetch.internal.postgres.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.value.ValueType;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SqlTest {
  @Test
  void bindingsFollowThePlacesOfTheirParts() {
    Sql first = Sql.value(1L, ValueType.INTEGER);
    Sql second = Sql.value(null, ValueType.DATE);
    Sql whole = Sql.of("{1} {0} {1}", first, Sql.list(Stream.of(second, first)));
    assertThat(whole.bindings()).containsExactly(null, "1", "1", null, "1");
    assertThat(whole.text().chars().filter(letter -> letter == '?')).hasSize(5);
  }

  @ParameterizedTest
  @ValueSource(strings = {"{0}", "a\"b", "it's", "back\\", "\\'; --", "?", ":name", "$1", "/* x"})
  void namesLiteralsAndValuesStayText(String text) {
    try (PostgresEngine engine = new PostgresEngine("entities: {Task: {}}")) {
      Sql query =
          Sql.of(
              "SELECT {0} AS {1}, {2}",
              Sql.literal(text), Sql.name(text), Sql.value(text, ValueType.STRING));
      assertThat(
              engine
                  .connection()
                  .findOne(
                      query,
                      row ->
                          List.of(
                              row.getMetaData().getColumnLabel(1),
                              row.getString(1),
                              row.getString(2))))
          .contains(List.of(text, text, text));
    }
  }
}
