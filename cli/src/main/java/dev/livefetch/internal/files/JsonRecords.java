package dev.livefetch.internal.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.livefetch.data.RejectedException;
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
    if (startsWithList(reader)) {
      readValues(reader, sink);
      return;
    }
    LineJoiner records = new LineJoiner(sink);
    long number = 0;
    for (String line = reader.readLine(); line != null; line = reader.readLine()) {
      number++;
      // Files that were joined together can have a byte-order mark on any line.
      records.add(number, line.replaceFirst("^\\uFEFF", "").replace("\u001a", ""));
      if (!reader.ready()) {
        sink.idle();
      }
    }
    records.finish();
  }

  /** A list can be one line of any length, so it is streamed and never read as lines. */
  private static boolean startsWithList(BufferedReader reader) throws IOException {
    reader.mark(LOOKAHEAD_CHARS + 1);
    int next = reader.read();
    for (int taken = 1;
        taken < LOOKAHEAD_CHARS && next >= 0 && Character.isWhitespace(next);
        taken++) {
      next = reader.read();
    }
    reader.reset();
    return next == '[';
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
