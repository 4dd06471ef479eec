package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.importing.NumberSpelling.Mark;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.ValueType;
import java.io.IOException;
import java.util.Base64;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Learns how one file writes the values of attributes, and then reads them. */
final class ValueReader {
  /** In text, only these are nil, and only for an optional property. */
  private static final Set<String> NIL_TEXTS =
      Set.of("NA", "N/A", "n/a", "#N/A", "null", "NULL", "nil", "\\N");

  private static final Set<String> NIL_VALUES =
      Set.of(
          "na", "n/a", "#n/a", "null", "nil", "none", "nan", "nat", "<na>", "\\n", "-", "–", "—");
  private static final Set<String> TRUE =
      Set.of(
          "true",
          "t",
          "yes",
          "y",
          "1",
          "1.0",
          "on",
          "x",
          "ja",
          "wahr",
          "oui",
          "vrai",
          "sí",
          "si",
          "verdadero");
  private static final Set<String> FALSE =
      Set.of("false", "f", "no", "n", "0", "0.0", "off", "nein", "falsch", "non", "faux", "falso");

  /** PostgreSQL's bytea, and the binary of other databases. */
  private static final Pattern HEX = Pattern.compile("\\\\x\\p{XDigit}*|0x\\p{XDigit}+");

  private static final Pattern WHOLE_FLOAT = Pattern.compile("\\d+\\.0");

  private final String file;
  private final Sheet.Syntax syntax;
  private final Choices choices;
  private final Consumer<String> notes;
  private final Convention<Mark> marks;
  private final DateReader dates;
  private final Set<List<Object>> noted = new HashSet<>();

  /** Whether each text column has held only whole numbers that end in .0. */
  private final Map<Property, Boolean> floats = new LinkedHashMap<>();

  ValueReader(String file, Sheet sheet, Choices choices, Consumer<String> notes) {
    this.file = file;
    this.syntax = sheet.syntax();
    this.choices = choices;
    this.notes = notes;
    this.marks =
        new Convention<>(choices.mark(), NumberSpelling::evidence, NumberSpelling::isAmbiguous);
    this.dates = new DateReader(choices, sheet.epoch());
  }

  void observe(Property property, long line, @Nullable Object cell) {
    if (isDate(property) && cell != null) {
      dates.observe(property, line, cell.toString());
    } else if (property.type().isNumber() && cell instanceof String text) {
      marks.observe(property, line, text);
    } else if (property.type() == ValueType.STRING
        && choices.nils().isEmpty()
        && cell instanceof String text
        && !text.isEmpty()
        && isNil(property, text)
        && noted.add(List.of(property, text))) {
      notes.accept(
          quote(text) + " in " + property + " is read as nil. To keep it as text, pass --nil ''.");
    }
    if (property instanceof Attribute
        && property.type() == ValueType.STRING
        && cell instanceof String text
        && !isNil(property, text)) {
      floats.merge(property, WHOLE_FLOAT.matcher(text).matches(), Boolean::logicalAnd);
    }
    boolean needsEveryDigit =
        property instanceof Attribute
            && (property.type() == ValueType.STRING || property.type() == ValueType.INTEGER);
    if (needsEveryDigit && IdReader.isShortened(cell) && noted.add(List.of(property))) {
      notes.accept(
          file
              + ":"
              + line
              + ": "
              + quote(cell)
              + " for "
              + property
              + " looks shortened by a spreadsheet, and may have lost digits.");
    }
  }

  /** Throws for what stays ambiguous, naming the flag. */
  void settle() throws IOException {
    // Where commas part the cells, and in programs' own formats, a point is the decimal mark, and a
    // comma in an integer groups digits.
    boolean plain = syntax != Sheet.Syntax.CELLS;
    marks.settle(
        file,
        "--decimal-mark point or --decimal-mark comma",
        (property, text) ->
            Optional.of(Mark.POINT)
                .filter(
                    point ->
                        plain && text.contains(property.type() == ValueType.INTEGER ? "," : ".")));
    marks.warn(file, "--decimal-mark", notes);
    dates.settle(file, notes);
    floats.keySet().stream()
        .filter(floats::get)
        .forEach(
            property ->
                notes.accept(
                    "Every text in "
                        + property
                        + " is a number that ends in .0, which stays. If pandas added it, read that column with dtype=str."));
  }

  /**
   * Takes a cell that is not nil. What cannot be read stays as it is, and the service says what is
   * wrong with it.
   */
  @Nullable Object read(Property property, Object cell) {
    if (cell instanceof NumberCell number && property.type().isNumber()) {
      return property.type() == ValueType.DOUBLE ? number.stored() : number.decimal();
    } else if (cell instanceof String
        || cell instanceof NumberCell
        || (cell instanceof Number && isDate(property))) {
      return readText(property, cell.toString());
    }
    return cell;
  }

  boolean isNil(Property property, @Nullable Object cell) {
    if (cell instanceof NumberCell number) {
      return choices.nils().contains(number.text());
    }
    if (!(cell instanceof String text)) {
      return cell == null;
    }
    boolean exact = syntax == Sheet.Syntax.JSON || syntax == Sheet.Syntax.COPY;
    boolean isText =
        property.type() == ValueType.STRING
            || (property.type() == ValueType.JSON && syntax == Sheet.Syntax.JSON);
    if (choices.nils().contains(text) && !text.isEmpty()) {
      return true;
    } else if (isText && exact) {
      return text.isEmpty() && property instanceof Relationship;
    } else if (text.isEmpty()) {
      return !isText
          || property.optional()
          || !(property instanceof Attribute attribute)
          || attribute.hasDefault();
    }
    return choices.nils().isEmpty()
        && (isText
            ? property.optional() && NIL_TEXTS.contains(text)
            : NIL_VALUES.contains(text.toLowerCase(Locale.ROOT)));
  }

  private @Nullable Object readText(Property property, String text) {
    String word = text.strip().toLowerCase(Locale.ROOT);
    return switch (property.type()) {
      case INTEGER, DECIMAL, DOUBLE ->
          Objects.<Object>requireNonNullElse(
              NumberSpelling.read(text.strip(), marks.of(property, text, Mark.POINT)),
              choices.mark() == null ? text : text + " (with that --decimal-mark)");
      case DATE, TIMESTAMP -> dates.read(property, text);
      case BOOLEAN ->
          TRUE.contains(word) || FALSE.contains(word) ? (Object) TRUE.contains(word) : text;
      case JSON -> syntax == Sheet.Syntax.JSON ? text : json(property, text);
      case UUID -> text.replaceFirst("^\\{(.*)}$", "$1");
      case BINARY -> binary(text);
      case STRING -> text;
    };
  }

  /**
   * One of PostgreSQL's arrays is a list. A colon more likely shows an object that lacks quotes.
   */
  private static @Nullable Object json(Property property, String text) {
    JsonInput.Document json = JsonInput.read(text, Limits.WIDEST);
    boolean mayBeArray =
        json.fault() != null
            && text.startsWith("{")
            && !text.matches("(?s)\\{\\s*'?[\\p{L}_]\\w*'?\\s*:(?!//).*");
    List<?> array = mayBeArray ? ListSpelling.bracketed(text) : null;
    if (array == null && json.fault() != null) {
      throw Code.INVALID_VALUE.because(property + ": " + json.fault().message());
    }
    return array != null ? array : json.value();
  }

  private static String binary(String text) {
    Matcher hex = HEX.matcher(text);
    return hex.matches() && text.length() % 2 == 0
        ? Base64.getEncoder().encodeToString(HexFormat.of().parseHex(text.substring(2)))
        : text;
  }

  private static boolean isDate(Property property) {
    return property.type() == ValueType.DATE || property.type() == ValueType.TIMESTAMP;
  }
}
