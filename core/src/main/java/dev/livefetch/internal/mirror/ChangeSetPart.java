package dev.livefetch.internal.mirror;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput.Encoded;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One record of a view's topic, parsed. Objects, names and totals stay as the bytes that were
 * published. It does not change once it is made, so all who follow the instance share it.
 */
public final class ChangeSetPart {
  /**
   * @param section null for a delete
   */
  record SectionChange(String type, int index, @Nullable Section section) {}

  /**
   * @param section of the new index path, as is {@code row}
   * @param formEnd 0 for a delete
   */
  record RowChange(
      String type,
      String id,
      int section,
      int row,
      int formStart,
      int formEnd,
      boolean destroyed) {}

  private static final int CHANGE_BYTES = 160;

  final List<SectionChange> sections = new ArrayList<>(0);
  final List<RowChange> changes = new ArrayList<>(1);
  private final byte[] json;
  private long epoch;
  private long version;
  private long seq;
  private @Nullable String mutation;
  private String time = "";
  private int part;
  private int parts;
  private int count;
  private @Nullable Encoded totals;

  private ChangeSetPart(byte[] json) {
    this.json = json;
  }

  /**
   * Passes over fields that it does not know.
   *
   * @throws UncheckedIOException if the record is no change set
   */
  public static ChangeSetPart parse(byte[] json) {
    ChangeSetPart part = new ChangeSetPart(json);
    try (JsonParser parser = JsonInput.parser(json)) {
      parser.nextToken();
      for (String name = nextField(parser); name != null; name = nextField(parser)) {
        part.read(name, parser);
      }
      if (part.version < 1 || json[0] != '{') {
        throw new IOException("the record is no change set");
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return part;
  }

  /** The record's value. */
  public byte[] json() {
    return json;
  }

  public long epoch() {
    return epoch;
  }

  public long version() {
    return version;
  }

  public long seq() {
    return seq;
  }

  /** Counts from 1. */
  public int part() {
    return part;
  }

  public boolean isLast() {
    return part == parts;
  }

  public long heapBytes() {
    return json.length + CHANGE_BYTES * (2L + sections.size() + changes.size());
  }

  @Nullable String mutation() {
    return mutation;
  }

  String time() {
    return time;
  }

  int count() {
    return count;
  }

  @Nullable Encoded totals() {
    return totals;
  }

  Row rowOf(RowChange change) {
    return new Row(change.id(), Arrays.copyOfRange(json, change.formStart(), change.formEnd()));
  }

  private void read(String name, JsonParser parser) throws IOException {
    switch (name) {
      case "epoch" -> epoch = parser.getLongValue();
      case "version" -> version = parser.getLongValue();
      case "seq" -> seq = parser.getLongValue();
      case "mutation" -> mutation = parser.getValueAsString();
      case "time" -> time = parser.getText();
      case "part" -> part = parser.getIntValue();
      case "parts" -> parts = parser.getIntValue();
      case "count" -> count = parser.getIntValue();
      case "totals" -> totals = encoded(parser);
      case "sections" -> {
        while (parser.nextToken() == JsonToken.START_OBJECT) {
          sections.add(readSection(parser));
        }
      }
      case "changes" -> {
        while (parser.nextToken() == JsonToken.START_OBJECT) {
          changes.add(readChange(parser));
        }
      }
      default -> parser.skipChildren();
    }
  }

  private SectionChange readSection(JsonParser parser) throws IOException {
    String type = "";
    int index = 0;
    Encoded sectionName = null;
    Encoded indexTitle = null;
    Encoded sectionTotals = null;
    for (String name = nextField(parser); name != null; name = nextField(parser)) {
      switch (name) {
        case "type" -> type = parser.getText();
        case "index" -> index = parser.getIntValue();
        case "name" -> sectionName = encoded(parser);
        case "indexTitle" -> indexTitle = encoded(parser);
        case "totals" -> sectionTotals = encoded(parser);
        default -> parser.skipChildren();
      }
    }
    return new SectionChange(
        type,
        index,
        type.equals("delete")
            ? null
            : new Section(requireNonNull(sectionName), requireNonNull(indexTitle), sectionTotals));
  }

  private static RowChange readChange(JsonParser parser) throws IOException {
    String type = "";
    String id = "";
    int section = 0;
    int row = 0;
    int formStart = 0;
    int formEnd = 0;
    boolean destroyed = false;
    for (String name = nextField(parser); name != null; name = nextField(parser)) {
      switch (name) {
        case "type" -> type = parser.getText();
        case "id" -> id = parser.getText();
        case "destroyed" -> destroyed = parser.getBooleanValue();
        case "newIndexPath" -> {
          section = parser.nextIntValue(0);
          row = parser.nextIntValue(0);
          parser.nextToken();
        }
        case "object" -> {
          formStart = startOfValue(parser);
          formEnd = skipValue(parser);
        }
        default -> parser.skipChildren();
      }
    }
    return new RowChange(type, id, section, row, formStart, formEnd, destroyed);
  }

  /** Leaves the parser on the field's value. Returns null at the end of the object. */
  private static @Nullable String nextField(JsonParser parser) throws IOException {
    String name = parser.nextFieldName();
    if (name != null) {
      parser.nextToken();
    }
    return name;
  }

  private Encoded encoded(JsonParser parser) throws IOException {
    int start = startOfValue(parser);
    return new Encoded(Arrays.copyOfRange(json, start, skipValue(parser)));
  }

  private static int startOfValue(JsonParser parser) {
    return (int) parser.currentTokenLocation().getByteOffset();
  }

  /** Returns where the value ends. */
  private static int skipValue(JsonParser parser) throws IOException {
    parser.skipChildren().finishToken();
    return (int) parser.currentLocation().getByteOffset();
  }
}
