package dev.livefetch.internal.postgres;

import static java.util.Arrays.asList;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.Seeds;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class CopyTest {
  private final PostgresEngine engine = new PostgresEngine("entities: {Task: {}}");

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void binaryValuesArriveWhole() {
    byte[] everyOctet = new byte[256];
    IntStream.range(0, 256).forEach(i -> everyOctet[i] = (byte) i);
    assertArrives(
        ValueType.BINARY,
        asList(Bytes.of(everyOctet), Bytes.of(new byte[0]), null, Bytes.of(new byte[100_000])));
  }

  @Test
  void textThatLooksLikeCopySyntaxArrivesAsText() {
    assertArrives(
        ValueType.STRING, asList("a\tb\r\nc", "\\N", null, "", "\\.", "é😀", "\\".repeat(100_000)));
  }

  @Test
  void everyOtherTypeArrivesAsItsTextWould() {
    Random random = new Random(Seeds.one());
    Map.<ValueType, List<?>>of(
            ValueType.INTEGER, List.of(0L, Long.MIN_VALUE, Long.MAX_VALUE),
            ValueType.DOUBLE, List.of(0.1, Double.MIN_VALUE, -Double.MAX_VALUE),
            ValueType.BOOLEAN, List.of(true, false),
            ValueType.UUID, List.of(new UUID(-2, 3)),
            ValueType.JSON, List.of(JsonValue.parse("{\"b\":[1.50],\"a\":\"é\"}")),
            ValueType.DATE,
                Stream.of("0001-01-01", "1582-10-10", "1999-12-31", "9999-12-31")
                    .map(LocalDate::parse)
                    .toList(),
            ValueType.TIMESTAMP,
                Stream.of(
                        "0001-01-01T00:00:00Z",
                        "1969-12-31T23:59:59.999999Z",
                        "9999-12-31T23:59:59.000001Z")
                    .map(Instant::parse)
                    .toList(),
            ValueType.DECIMAL,
                Stream.generate(
                        () ->
                            new BigDecimal(
                                    new BigInteger(random.nextInt(130), random),
                                    random.nextInt(40) - 8)
                                .multiply(
                                    BigDecimal.valueOf(
                                        (random.nextInt(3) - 1)
                                            * (long) Math.pow(10, random.nextInt(10)))))
                    .limit(3000)
                    .toList())
        .forEach(
            (type, values) -> {
              copy(type, values);
              assertThat(texts(Sql.of("copied ORDER BY n")))
                  .isEqualTo(texts(Sql.of("unnest({0}) AS value", Sql.values(values, type))));
            });
  }

  private List<String> texts(Sql rows) {
    List<String> texts = new ArrayList<>();
    engine.connection().stream(
        Sql.of("SELECT CAST(value AS text) FROM {0}", rows),
        /* largeValues= */ 0,
        row -> texts.add(row.getString(1)));
    return texts;
  }

  private void copy(ValueType type, List<?> values) {
    engine
        .connection()
        .execute(
            Sql.of(
                "DROP TABLE IF EXISTS copied; CREATE TEMPORARY TABLE copied (n serial, value {0})",
                SqlValues.typeName(type)));
    Copy copy = engine.connection().copy(Sql.name("copied"), Sql.name("value"));
    values.forEach(value -> copy.row(value));
    copy.flush();
  }

  private void assertArrives(ValueType type, List<?> values) {
    copy(type, values);

    List<Object> read = new ArrayList<>();
    engine.connection().stream(
        Sql.of("SELECT value FROM copied ORDER BY n"),
        /* largeValues= */ 1,
        row -> read.add(SqlValues.read(row, 1, type)));
    assertThat(read).isEqualTo(values);
  }
}
