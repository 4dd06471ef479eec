package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.importing.NumberSpelling.Mark;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a sheet twice: to learn its habits and stop at what is ambiguous, and then to make an
 * upsert of each row.
 */
public final class Importer {
  /** In text, only these are nil, and only for an optional property. */
  private static final Set<String> NIL_TEXTS =
      Set.of("NA", "N/A", "n/a", "#N/A", "null", "NULL", "nil", "\\N");

  private static final Set<String> NIL_VALUES =
      Set.of("na", "n/a", "#n/a", "null", "nil", "none", "nan", "\\n", "-", "–", "—");
  private static final Set<String> TRUE =
      Set.of(
          "true",
          "t",
          "yes",
          "y",
          "1",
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
      Set.of("false", "f", "no", "n", "0", "off", "nein", "falsch", "non", "faux", "falso");

  /** What the user has settled. With no {@code nils}, the usual spellings count. */
  public record Choices(
      String idPrefix,
      @Nullable Mark mark,
      DateSpelling.@Nullable Order order,
      List<String> nils) {}

  private final String file;
  private final Sheet sheet;
  private final Columns columns;
  private final Choices choices;
  private final Convention<Mark> marks;
  private final Convention<DateSpelling.Order> orders;
  private final Set<String> headers = new LinkedHashSet<>();
  private final Set<String> notes = new LinkedHashSet<>();
  private List<String> idHeaders = List.of();
  private long rows;

  public Importer(String file, Sheet sheet, Columns columns, Choices choices) {
    this.file = file;
    this.sheet = sheet;
    this.columns = columns;
    this.choices = choices;
    this.marks =
        new Convention<>(choices.mark(), NumberSpelling::evidence, NumberSpelling::isAmbiguous);
    this.orders =
        new Convention<>(choices.order(), DateSpelling::evidence, DateSpelling::isAmbiguous);
  }

  /** Returns what the user should know about how the file will be read. */
  public List<String> study(LongConsumer progress) throws IOException {
    sheet.read(
        new Sheet.Visitor() {
          @Override
          public void row(long line, Map<String, @Nullable Object> cells) {
            progress.accept(line);
            headers.addAll(cells.keySet());
            cells.forEach((header, cell) -> observe(columns.property(header), line, cell));
          }

          @Override
          public void fault(long line, String cause) {}
        });
    // Where commas part the cells, or in JSON, a point is the decimal mark, and a comma in an
    // integer groups digits.
    boolean plain = sheet.delimiter() == null || sheet.delimiter().equals(",");
    marks.settle(
        file,
        "--decimal-mark point or --decimal-mark comma",
        (property, text) ->
            Optional.of(Mark.POINT)
                .filter(
                    point ->
                        plain && text.contains(property.type() == ValueType.INTEGER ? "," : ".")));
    orders.settle(
        file, "--date-order dmy or --date-order mdy", (property, text) -> DateSpelling.usual(text));
    checkHeaders();
    return List.copyOf(notes);
  }

  /** Hands over each row's place with its mutation, or with why it has none. */
  public void convert(BiConsumer<String, byte[]> mutations, BiConsumer<String, String> faults)
      throws IOException {
    sheet.read(
        new Sheet.Visitor() {
          @Override
          public void row(long line, Map<String, @Nullable Object> cells) {
            byte[] mutation;
            try {
              mutation = JsonOutput.bytes(upsert(++rows, cells));
            } catch (RejectedException e) {
              faults.accept(file + ":" + line, e.rejection().toString());
              return;
            }
            mutations.accept(file + ":" + line, mutation);
          }

          /** A bad row keeps its number, so repairing it and importing again shifts no other. */
          @Override
          public void fault(long line, String cause) {
            rows++;
            faults.accept(file + ":" + line, cause);
          }
        });
  }

  private void observe(@Nullable Property property, long line, @Nullable Object cell) {
    if (property == null || !(cell instanceof String text)) {
      return;
    }
    if (property.type().isNumber()) {
      marks.observe(property, line, text);
    } else if (property.type() == ValueType.DATE || property.type() == ValueType.TIMESTAMP) {
      orders.observe(property, line, text);
    } else if (property.type() == ValueType.STRING
        && choices.nils().isEmpty()
        && !text.isEmpty()
        && isNil(property, text)) {
      notes.add(
          quote(text) + " in " + property + " is read as nil. To keep it as text, pass --nil ''.");
    }
  }

  private void checkHeaders() throws IOException {
    idHeaders = headers.stream().filter(columns::isId).toList();
    if (headers.isEmpty()) {
      return;
    }
    if (idHeaders.isEmpty() && columns.idColumn() != null) {
      throw new IOException(
          file
              + " has no column "
              + quote(columns.idColumn())
              + "."
              + Suggestion.among(headers, columns.idColumn()));
    }
    Map<Property, List<String>> used =
        headers.stream()
            .filter(header -> columns.property(header) != null)
            .collect(Collectors.groupingBy(header -> requireNonNull(columns.property(header))));
    if (used.isEmpty() && idHeaders.isEmpty()) {
      throw new IOException(
          file
              + " names no property of "
              + columns.entity()
              + ". Name the columns with --column HEADER=PROPERTY.");
    }
    for (List<String> rivals :
        Stream.concat(used.values().stream(), Stream.of(idHeaders)).toList()) {
      if (rivals.size() > 1 && sheet.delimiter() != null) {
        throw new IOException(
            file
                + " has the columns "
                + rivals.stream().map(Quoting::quote).collect(joining(" and "))
                + " for one property. Rename or remove one.");
      }
    }
    if (idHeaders.isEmpty()) {
      notes.add(
          "There is no id column, so each row's number is its id. --id names a column, and --id-prefix keeps files apart.");
    }
    headers.stream()
        .filter(header -> !columns.isKnown(header))
        .limit(50)
        .forEach(
            header ->
                notes.add(
                    "The column "
                        + quote(header)
                        + " is left out, since "
                        + columns.entity()
                        + " has no such property. --column names one."));
  }

  private Map<String, Object> upsert(long number, Map<String, @Nullable Object> cells) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    Map<String, Object> links = new LinkedHashMap<>();
    Set<Property> given = new HashSet<>();
    cells.forEach(
        (header, cell) -> {
          Property property = columns.property(header);
          if (property != null && !given.add(property)) {
            throw Code.MALFORMED.because("the row has two values for " + property);
          }
          Object value =
              property != null && cell instanceof String text ? read(property, text) : cell;
          if (property != null && property.slot() < 0) {
            Optional.ofNullable(value)
                .ifPresent(
                    ids ->
                        links.put(
                            property.name(),
                            ids instanceof String list
                                ? List.of(list.split("\\h*[,;|]\\h*"))
                                : ids));
          } else if (property != null
              && (value != null
                  || property.optional()
                  || !(property instanceof Attribute attribute
                      && attribute.defaultValue() != null))) {
            values.put(property.name(), value);
          }
        });
    Object id =
        idHeaders.isEmpty()
            ? number
            : idHeaders.stream().map(cells::get).filter(Objects::nonNull).findFirst().orElse("");
    return Map.of(
        "op",
        "upsert",
        "entity",
        columns.entity().name(),
        "id",
        choices.idPrefix() + Ids.id(id, "the id", Limits.WIDEST),
        "values",
        values,
        "link",
        links);
  }

  /** What cannot be read stays text, and the service says what is wrong with it. */
  private @Nullable Object read(Property property, String text) {
    if (isNil(property, text)) {
      return null;
    }
    String word = text.strip().toLowerCase(Locale.ROOT);
    return switch (property.type()) {
      case INTEGER, DECIMAL, DOUBLE ->
          Objects.<Object>requireNonNullElse(
              NumberSpelling.read(text.strip(), marks.of(property, text, Mark.POINT)),
              choices.mark() == null ? text : text + " (with that --decimal-mark)");
      case DATE, TIMESTAMP ->
          DateSpelling.rewrite(
              text,
              orders.of(property, text, DateSpelling.Order.DMY),
              property.type() == ValueType.DATE);
      case BOOLEAN ->
          TRUE.contains(word) || FALSE.contains(word) ? (Object) TRUE.contains(word) : text;
      case JSON -> sheet.delimiter() == null ? text : JsonInput.parse(text);
      case UUID -> text.replaceFirst("^\\{(.*)}$", "$1");
      case STRING, BINARY -> text;
    };
  }

  private boolean isNil(Property property, String text) {
    boolean isText =
        property.type() == ValueType.STRING
            || (property.type() == ValueType.JSON && sheet.delimiter() == null);
    if (choices.nils().contains(text) && !text.isEmpty()) {
      return true;
    } else if (isText && sheet.delimiter() == null) {
      return text.isEmpty() && property instanceof Relationship;
    } else if (text.isEmpty()) {
      return !isText
          || property.optional()
          || !(property instanceof Attribute attribute)
          || attribute.defaultValue() != null;
    }
    return choices.nils().isEmpty()
        && (isText
            ? property.optional() && NIL_TEXTS.contains(text)
            : NIL_VALUES.contains(text.toLowerCase(Locale.ROOT)));
  }
}
