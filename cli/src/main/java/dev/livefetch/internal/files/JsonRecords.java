package dev.livefetch.internal.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;

/**
 * Splits JSON Lines, or JSON values spread over lines, into records. A top-level list stands for
 * its items.
 */
public final class JsonRecords {
  private static final int LOOKAHEAD_CHARS = 1 << 16;

  public interface Sink {
    /** One record on one line. In JSON Lines it has not been checked. */
    void record(long line, String json);

    void fault(long line, String cause);

    /** The next read may have to wait. */
    default void idle() {}
  }

  private JsonRecords() {}

  public static void read(BufferedReader reader, Sink sink) throws IOException {
    if (spreadsOverLines(reader)) {
      readValues(reader, sink);
      return;
    }
    LineJoiner records = new LineJoiner(sink);
    long number = 0;
    for (String line = reader.readLine(); line != null; line = reader.readLine()) {
      number++;
      // Files that were joined together can have a byte-order mark on any line.
      String record = line.replaceFirst("^\\uFEFF", "").replace("\u001a", "").strip();
      if (!record.isEmpty()) {
        records.add(number, record);
      }
      if (!reader.ready()) {
        sink.idle();
      }
    }
    records.finish();
  }

  /**
   * A first line that is cut short is a bad record, unless the next one does not start a record of
   * its own.
   */
  private static boolean spreadsOverLines(BufferedReader reader) throws IOException {
    reader.mark(LOOKAHEAD_CHARS + 2);
    StringBuilder first = new StringBuilder();
    int next = reader.read();
    int taken = 0;
    for (;
        next >= 0
            && taken < LOOKAHEAD_CHARS
            && !((next == '\n' || next == '\r') && !first.isEmpty());
        next = reader.read(), taken++) {
      if (!first.isEmpty() || !Character.isWhitespace(next)) {
        first.append((char) next);
      }
    }
    String line = first.toString().strip();
    boolean unfinished =
        taken < LOOKAHEAD_CHARS
            && line.startsWith("{")
            && JsonInput.read(line, Limits.WIDEST).fault() != null;
    while (unfinished && (next == '\n' || next == '\r') && taken++ < LOOKAHEAD_CHARS) {
      next = reader.read();
    }
    reader.reset();
    return line.startsWith("[") || (unfinished && (next != '{' || line.endsWith("[")));
  }

  private static void readValues(Reader reader, Sink sink) throws IOException {
    try (JsonParser parser = JsonInput.parser(reader)) {
      try {
        for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
          boolean outerBracket =
              token == JsonToken.END_ARRAY
                  || (token == JsonToken.START_ARRAY
                      && parser.getParsingContext().getNestingDepth() == 1);
          if (!outerBracket && !readValue(parser, sink)) {
            return;
          }
        }
      } catch (JsonProcessingException e) {
        sink.fault(
            parser.currentLocation().getLineNr(),
            JsonInput.describe(e) + ". The rest of the file was not read.");
      }
    }
  }

  private static boolean readValue(JsonParser parser, Sink sink) throws IOException {
    long line = parser.currentTokenLocation().getLineNr();
    int depth =
        parser.getParsingContext().getNestingDepth()
            - (parser.currentToken().isStructStart() ? 1 : 0);
    String json;
    try {
      json = JsonOutput.text(JsonInput.next(parser));
    } catch (RejectedException e) {
      boolean passed = parser.getParsingContext().getNestingDepth() == depth;
      sink.fault(line, e.rejection() + (passed ? "" : ". The rest of the file was not read."));
      return passed;
    }
    sink.record(line, json);
    return true;
  }
}
