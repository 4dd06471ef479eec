package dev.livefetch.internal.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import dev.livefetch.support.Seeds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class JsonOutputTest {
  private static final JsonFactory JACKSON =
      new JsonFactoryBuilder()
          .enable(JsonWriteFeature.COMBINE_UNICODE_SURROGATES_IN_UTF8)
          .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
          .build();
  private static final int[] LETTERS =
      "az~ /\"\\\t\n\b\u0001\u001f\u007fé€\u2028😀".codePoints().toArray();

  /** Stored objects are compared as text, so their spelling must never change. */
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void itWritesTheBytesThatJacksonDoes(long seed) throws IOException {
    Random random = new Random(seed);
    JsonOutput output = new JsonOutput();
    for (int round = 0; round < 3000; round++) {
      Object value = value(random, 3);
      ByteArrayOutputStream expected = new ByteArrayOutputStream();
      try (JsonGenerator generator = JACKSON.createGenerator(expected)) {
        write(value, generator);
      }
      assertThat(new String(output.value(value).take(), UTF_8)).isEqualTo(expected.toString(UTF_8));
    }
  }

  @Test
  void anOpenArrayGoesOnAfterItsStartWasTaken() {
    JsonOutput output = new JsonOutput().beginArray().value("x".repeat(200_000));
    assertThat(output.take()).hasSize(200_003);
    assertThat(output.encoded("1,2".getBytes(UTF_8)).endArray().take())
        .asString(UTF_8)
        .isEqualTo(",1,2]");
  }

  @Test
  void whatIsNoJsonIsRefused() {
    List<Object> circle = new ArrayList<>();
    circle.add(circle);
    assertThatThrownBy(() -> JsonOutput.bytes(circle))
        .hasMessageContaining("nested more than 1000 deep");
    assertThatThrownBy(() -> JsonOutput.bytes(Map.of("\ud83d", 1)))
        .hasMessageContaining("half of a surrogate pair");
  }

  private static Object value(Random random, int depth) {
    return switch (random.nextInt(depth == 0 ? 6 : 8)) {
      case 0 -> text(random);
      case 1 -> random.nextLong() >> random.nextInt(64);
      case 2 -> Double.longBitsToDouble(random.nextLong());
      case 3 ->
          Arrays.asList(null, true, false, Long.MIN_VALUE, Double.NaN, -0.0).get(random.nextInt(6));
      case 4 -> text(random).getBytes(UTF_8);
      case 5 -> BigDecimal.valueOf(random.nextInt(), random.nextInt(6));
      case 6 -> Stream.generate(() -> value(random, depth - 1)).limit(random.nextInt(4)).toList();
      default -> {
        Map<String, Object> fields = new LinkedHashMap<>();
        random
            .ints(random.nextInt(4))
            .forEach(unused -> fields.put(text(random), value(random, depth - 1)));
        yield fields;
      }
    };
  }

  private static String text(Random random) {
    int kinds = 1 + random.nextInt(LETTERS.length);
    return random
        .ints(random.nextInt(random.nextInt(9) == 0 ? 400 : 9), 0, kinds)
        .mapToObj(i -> Character.toString(LETTERS[i]))
        .collect(Collectors.joining());
  }

  private static void write(Object value, JsonGenerator generator) throws IOException {
    if (value instanceof Map<?, ?> fields) {
      generator.writeStartObject();
      for (Map.Entry<?, ?> field : fields.entrySet()) {
        generator.writeFieldName((String) field.getKey());
        write(field.getValue(), generator);
      }
      generator.writeEndObject();
    } else if (value instanceof List<?> items) {
      generator.writeStartArray();
      for (Object item : items) {
        write(item, generator);
      }
      generator.writeEndArray();
    } else {
      generator.writeObject(value);
    }
  }
}
