package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a sheet twice: to learn its habits and stop at what is ambiguous, and then to make an
 * upsert of each row.
 */
public final class Importer {
  /** Takes what the rows become, each with its place in the file. */
  public interface Sink {
    /** {@code rows} is 0 for a mutation that adds relationships to a row that was sent earlier. */
    void mutation(String place, byte[] json, int rows);

    void fault(String place, String cause);
  }

  private final String file;
  private final Sheet sheet;
  private final Columns columns;
  private final Choices choices;
  private final Consumer<String> notes;
  private final ValueReader values;
  private final IdReader ids;
  private final IdIndex index = new IdIndex();
  private final Headers headers;
  private List<String> idHeaders = List.of();
  private long rowCount;

  /** {@code notes} hears what the user should know about how the file is read. */
  public Importer(
      String file, Sheet sheet, Columns columns, Choices choices, Consumer<String> notes) {
    this.file = file;
    this.sheet = sheet;
    this.columns = columns;
    this.choices = choices;
    this.notes = notes;
    this.values = new ValueReader(file, sheet, choices, notes);
    this.ids = new IdReader(choices.verbatimIds());
    this.headers = new Headers(file, new LinkedHashSet<>(), columns);
  }

  /** Throws for what is ambiguous, before anything is sent. */
  public void study(LongConsumer progress) throws IOException {
    sheet.read(
        new Sheet.Visitor() {
          @Override
          public void row(long line, Map<String, @Nullable Object> cells) {
            progress.accept(line);
            rowCount++;
            headers.headers().addAll(cells.keySet());
            cells.forEach((header, cell) -> observe(header, line, cell));
          }

          @Override
          public void fault(long line, String cause) {
            rowCount++;
          }
        });
    values.settle();
    headers.check(sheet.syntax(), notes);
    ids.settle(notes);
    idHeaders = headers.ofId();
    if (idHeaders.isEmpty()) {
      LongStream.rangeClosed(1, rowCount).forEach(number -> index.add(Long.toString(number)));
    }
    index.seal();
    if (index.hasRepeats()) {
      noteRepeatedIds();
    }
    if (!choices.idPrefix().isEmpty() && !idHeaders.isEmpty()) {
      headers.headers().stream()
          .flatMap(header -> Stream.ofNullable(columns.property(header)))
          .filter(property -> Columns.leadsTo(columns.entity(), property))
          .forEach(
              property ->
                  notes.accept(
                      "Where " + property + " names a row of this file, it gets --id-prefix too."));
    }
  }

  public void convert(Sink sink) throws IOException {
    RowOrder order = new RowOrder(columns.entity(), this::placeOf, mutationsTo(sink));
    sheet.read(
        new Sheet.Visitor() {
          private long number;

          @Override
          public void row(long line, Map<String, @Nullable Object> cells) {
            Upsert row;
            try {
              row = upsert(line, ++number, cells);
            } catch (RejectedException e) {
              sink.fault(file + ":" + line, e.rejection().toString());
              return;
            }
            order.add(row);
          }

          /** A bad row keeps its number, so repairing it and importing again shifts no other. */
          @Override
          public void fault(long line, String cause) {
            number++;
            sink.fault(file + ":" + line, cause);
          }
        });
    order.finish();
  }

  private RowOrder.Sink mutationsTo(Sink sink) {
    return new RowOrder.Sink() {
      @Override
      public void rows(List<Upsert> rows) {
        String others =
            rows.size() == 1 ? "" : " and " + counted(rows.size() - 1, "row") + " that it names";
        List<Map<String, Object>> operations =
            rows.stream().map(row -> row.toOperation("upsert", columns.entity())).toList();
        send(
            rows.get(0).line() + others,
            rows.size() == 1 ? operations.get(0) : Map.of("ops", operations),
            rows.size());
      }

      @Override
      public void afterwards(Upsert rest) {
        send(
            Long.toString(rest.line()),
            rest.toOperation("update", columns.entity()),
            /* rows= */ 0);
      }

      private void send(String lines, Map<String, ?> mutation, int rows) {
        byte[] json;
        try {
          json = JsonOutput.bytes(mutation);
        } catch (RejectedException e) {
          sink.fault(file + ":" + lines, e.rejection().toString());
          return;
        }
        sink.mutation(file + ":" + lines, json, rows);
      }
    };
  }

  private void observe(String header, long line, @Nullable Object cell) {
    Property property = columns.property(header);
    if (columns.isId(header) && cell != null && !cell.equals("")) {
      ids.observe(header, cell);
      index.add(cell.toString());
    } else if (property instanceof Relationship relationship
        && cell != null
        && !values.isNil(property, cell)) {
      members(relationship, cell).stream()
          .filter(Objects::nonNull)
          .forEach(id -> ids.observe(header, id));
    }
    if (property != null) {
      values.observe(property, line, cell);
    }
  }

  /** Reads the file once more, to tell the lines. */
  private void noteRepeatedIds() throws IOException {
    Map<String, Long> firstLines = new HashMap<>();
    List<String> example = new ArrayList<>();
    long[] repeats = {0};
    sheet.read(
        new Sheet.Visitor() {
          @Override
          public void row(long line, Map<String, @Nullable Object> cells) {
            String id = idHeader(cells).map(cells::get).map(Object::toString).orElse("");
            Long first = index.isRepeated(id) ? firstLines.putIfAbsent(id, line) : null;
            if (first != null && repeats[0]++ == 0) {
              example.add(quote(id) + ", on lines " + first + " and " + line);
            }
          }

          @Override
          public void fault(long line, String cause) {}
        });
    example.forEach(
        first ->
            notes.accept(
                file
                    + ": "
                    + counted(repeats[0], "row repeats", "rows repeat")
                    + " the id of an earlier row, and rows with one id make one object. The first is "
                    + first
                    + "."));
  }

  private Upsert upsert(long line, long number, Map<String, @Nullable Object> cells) {
    String id =
        idHeaders.isEmpty()
            ? Long.toString(number)
            : idHeader(cells)
                .map(header -> ids.read(header, cells.get(header), "the id"))
                .orElseThrow(() -> Code.INVALID_VALUE.because("the id is empty"));
    Upsert row =
        new Upsert(line, choices.idPrefix() + id, new LinkedHashMap<>(), new LinkedHashMap<>());
    Set<Property> given = new HashSet<>();
    cells.forEach(
        (header, cell) -> {
          Property property = columns.property(header);
          if (property != null && !given.add(property)) {
            throw Code.MALFORMED.because("the row has two values for " + property);
          } else if (property != null) {
            put(row, property, header, cell);
          }
        });
    return row;
  }

  private void put(Upsert row, Property property, String header, @Nullable Object cell) {
    if (cell == null || values.isNil(property, cell)) {
      boolean keepsDefault = !property.optional() && property.hasDefault();
      if (property.slot() >= 0 && !keepsDefault) {
        row.values().put(property, null);
      }
    } else if (property instanceof Relationship relationship) {
      List<String> related =
          members(relationship, cell).stream()
              .map(id -> reference(relationship, header, id))
              .toList();
      if (relationship.many()) {
        row.links().put(relationship, related);
      } else {
        row.values().put(relationship, related.get(0));
      }
    } else {
      row.values().put(property, values.read(property, cell));
    }
  }

  /** A row of this file is named as its own id is written, even if that ends in .0. */
  private String reference(Relationship relationship, String header, @Nullable Object cell) {
    String subject = "the id in " + relationship;
    String id = ids.read(header, cell, subject);
    if (!Columns.leadsTo(columns.entity(), relationship)
        || idHeaders.isEmpty()
        || index.placeOf(id) < 0) {
      return id;
    }
    return choices.idPrefix()
        + (ids.keepsFractions(idHeaders.get(0)) ? IdReader.written(cell, subject) : id);
  }

  private int placeOf(String id) {
    return id.startsWith(choices.idPrefix())
        ? index.placeOf(id.substring(choices.idPrefix().length()))
        : -1;
  }

  private Optional<String> idHeader(Map<String, @Nullable Object> cells) {
    return idHeaders.stream().filter(header -> cells.get(header) != null).findFirst();
  }

  private static List<?> members(Relationship relationship, Object cell) {
    if (relationship.many() && cell instanceof String text) {
      return ListSpelling.items(text);
    }
    return relationship.many() && cell instanceof List<?> list ? list : List.of(cell);
  }
}
