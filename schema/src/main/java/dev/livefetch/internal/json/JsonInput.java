package dev.livefetch.internal.json;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.text.Unicode;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads JSON into maps, lists, strings, longs, big decimals, booleans and nulls. */
public final class JsonInput {
  /** Longer than any decimal that can be stored, and short enough to parse at once. */
  private static final int MAX_NUMBER_LENGTH = 1000;

  /** Leaves room for any arithmetic on a scale, which is an int. */
  private static final int MAX_SCALE = 1_000_000_000;

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .disable(JsonFactory.Feature.FAIL_ON_SYMBOL_HASH_OVERFLOW)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNestingDepth(Integer.MAX_VALUE)
                  .maxNumberLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxStringLength(Integer.MAX_VALUE)
                  .build())
          .build();

  /**
   * What could be read, and the first fault. A record with a bad value still gives up its id, so
   * that its producer finds the rejection.
   *
   * @param faultPath the field names and list indexes that lead to the fault
   */
  public record Document(
      @Nullable Object value, @Nullable Rejection fault, List<Object> faultPath) {
    /** With a fault of the whole text, and not of one place in it. */
    public static Document failed(@Nullable Object value, RejectedException fault) {
      return new Document(value, fault.rejection(), List.of());
    }

    public @Nullable Object orThrow() {
      if (fault != null) {
        throw new RejectedException(faultPath.isEmpty() ? fault : fault.at(path(faultPath)));
      }
      return value;
    }
  }

  private final JsonParser parser;
  private final Limits limits;
  private long addedZeros;
  private @Nullable Object root;
  private @Nullable Rejection fault;
  private List<Object> faultPath = List.of();

  private JsonInput(JsonParser parser, Limits limits) {
    this.parser = parser;
    this.limits = limits;
  }

  /** Reads text that the service wrote or accepted earlier. */
  public static @Nullable Object parse(String text) {
    return read(text, Limits.WIDEST).orThrow();
  }

  public static Map<String, @Nullable Object> parseObject(String text) {
    return asObject(parse(text), "the JSON text", Code.MALFORMED);
  }

  /** Returns a parsed value as the object that it must be, or rejects it with the code. */
  @SuppressWarnings("unchecked") // Parsed objects have string keys.
  public static Map<String, @Nullable Object> asObject(
      @Nullable Object value, String subject, Code code) {
    if (value instanceof Map) {
      return (Map<String, @Nullable Object>) value;
    }
    throw code.because(subject + " must be a JSON object, got " + quote(value));
  }

  /** Reads UTF-8 from {@code start}, with or without a byte-order mark. */
  public static Document read(byte[] bytes, int start, Limits limits) {
    try {
      return read(Unicode.decode(bytes, start), limits);
    } catch (CharacterCodingException e) {
      Document lenient = read(new String(bytes, start, bytes.length - start, UTF_8), limits);
      return Document.failed(lenient.value(), Code.MALFORMED.because("the text is not UTF-8"));
    }
  }

  public static Document read(String text, Limits limits) {
    try (JsonParser parser =
        FACTORY.createParser(text.startsWith("\ufeff") ? text.substring(1) : text)) {
      return new JsonInput(parser, limits).document();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static JsonParser parser(Reader reader) throws IOException {
    return FACTORY.createParser(reader);
  }

  public static JsonParser parser(byte[] bytes) throws IOException {
    return FACTORY.createParser(bytes);
  }

  /** Reads the value at the parser's current token, and leaves the parser on its last token. */
  public static @Nullable Object next(JsonParser parser) throws IOException {
    JsonInput input = new JsonInput(parser, Limits.WIDEST);
    return new Document(input.value(1), input.fault, input.faultPath).orThrow();
  }

  public static String path(List<Object> steps) {
    return steps.stream()
        .map(step -> Quoting.printable(Quoting.cut(step.toString(), 80)))
        .limit(16)
        .collect(joining("."));
  }

  /** Describes a syntax error without the parser's advice to programmers. */
  public static String describe(JsonProcessingException error) {
    String cause =
        error.getOriginalMessage()
            .split(
                " \\((start marker|for \\w+ starting) at|: enable `| \\(not recognized as one", 2)[
            0];
    JsonLocation place = error.getLocation();
    return "not valid JSON"
        + (place == null ? "" : " at line " + place.getLineNr() + ", column " + place.getColumnNr())
        + ": "
        + Quoting.printable(Quoting.cut(cause, 200));
  }

  private Document document() throws IOException {
    try {
      if (parser.nextToken() == null) {
        note(Code.MALFORMED.because("the text is empty, where JSON was expected"));
      } else {
        root = value(1);
        if (parser.nextToken() != null) {
          note(Code.MALFORMED.because("more text follows the JSON value"));
        }
      }
    } catch (JsonProcessingException e) {
      return Document.failed(root, Code.MALFORMED.because(describe(e)));
    } catch (RejectedException e) {
      // As after a syntax error, the rest is unread, and an empty path says so.
      return Document.failed(root, e);
    }
    return new Document(root, fault, faultPath);
  }

  private @Nullable Object value(int depth) throws IOException {
    return switch (parser.currentToken()) {
      case START_OBJECT -> object(depth);
      case START_ARRAY -> array(depth);
      case VALUE_STRING -> checked(parser.getText(), Code.INVALID_VALUE, "a string");
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> number();
      case VALUE_TRUE -> true;
      case VALUE_FALSE -> false;
      default -> null;
    };
  }

  private Map<String, @Nullable Object> object(int depth) throws IOException {
    limits.check(Limit.JSON_DEPTH, depth, "the nesting of the JSON");
    Map<String, @Nullable Object> fields = new LinkedHashMap<>(8);
    if (depth == 1) {
      root = fields;
    }
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      if (fields.containsKey(checked(name, Code.MALFORMED, "a field name"))) {
        note(Code.MALFORMED.because("the field " + quote(name) + " is given twice"));
      }
      parser.nextToken();
      fields.putIfAbsent(name, value(depth + 1));
    }
    return fields;
  }

  private List<@Nullable Object> array(int depth) throws IOException {
    limits.check(Limit.JSON_DEPTH, depth, "the nesting of the JSON");
    List<@Nullable Object> items = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      items.add(value(depth + 1));
    }
    return items;
  }

  private @Nullable Object number() throws IOException {
    if (parser.getTextLength() <= MAX_NUMBER_LENGTH) {
      if (parser.currentToken() == JsonToken.VALUE_NUMBER_INT
          && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER) {
        return parser.getLongValue();
      }
      try {
        BigDecimal number = new BigDecimal(parser.getText());
        long scale = Math.abs((long) number.scale());
        if (scale <= JsonOutput.MAX_PLAIN_SCALE) {
          addedZeros += Math.max(0, scale - parser.getTextLength());
          limits.check(Limit.MUTATION_BYTES, addedZeros, "the JSON with its exponents written out");
        }
        if (scale <= MAX_SCALE) {
          return number;
        }
      } catch (NumberFormatException exponentOutOfRange) {
        // Refused below, like any other number that is too long when written out.
      }
    }
    note(limits.exceeded(Limit.DECIMAL_DIGITS, "the number " + quote(parser.getText())));
    return null;
  }

  private String checked(String text, Code code, String subject) {
    String flaw = Unicode.flaw(text);
    if (flaw != null) {
      note(code.because(subject + " " + flaw + ": " + quote(text)));
    }
    return text;
  }

  private void note(RejectedException found) {
    if (fault != null) {
      return;
    }
    fault = found.rejection();
    Deque<Object> steps = new ArrayDeque<>();
    for (JsonStreamContext at = parser.getParsingContext(); !at.inRoot(); at = at.getParent()) {
      if (at.inArray()) {
        steps.push(at.getCurrentIndex());
      } else if (at.hasCurrentName()) {
        steps.push(at.getCurrentName());
      }
    }
    faultPath = List.copyOf(steps);
  }
}
