package dev.livefetch.internal.files;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Finds where each value starts and ends, whether it has one line or several. A line from the
 * middle of a mutation could pass for a whole one, so in doubt lines are joined, and refused
 * together.
 */
final class LineJoiner {
  private final JsonRecords.Sink sink;
  private final StringBuilder text = new StringBuilder();
  private final Deque<Character> open = new ArrayDeque<>();
  private long firstLine;
  private long lastLine;
  private int firstIndent;
  private char lastCharacter;

  /** Whether some value was whole on one line, which shows that the file is JSON Lines. */
  private boolean jsonLines;

  LineJoiner(JsonRecords.Sink sink) {
    this.sink = sink;
  }

  void add(long number, String rawLine) {
    String line = rawLine.strip();
    if (line.isEmpty()) {
      return;
    }
    int indent = rawLine.indexOf(line.charAt(0));
    if (!text.isEmpty() && line.startsWith("{") && indent <= firstIndent && !expectsValue()) {
      finish();
    }
    if (text.isEmpty()) {
      firstLine = number;
      firstIndent = indent;
    } else {
      text.append("\n".repeat((int) (number - lastLine)));
    }
    text.append(line);
    lastLine = number;
    lastCharacter = line.charAt(line.length() - 1);
    boolean endsInString = scan(line);
    boolean cutInString = endsInString && !spansLines() && lastCharacter != '[';
    if (cutInString || (open.isEmpty() && !endsInString)) {
      jsonLines |= !spansLines() && !cutInString;
      finish();
    }
  }

  void finish() {
    if (text.isEmpty()) {
      return;
    }
    if (!spansLines()) {
      sink.record(firstLine, text.toString());
    } else if (!open.isEmpty()) {
      sink.fault(firstLine, "a value starts here, and has not ended by line " + lastLine);
    } else {
      parseJoined();
    }
    text.setLength(0);
    open.clear();
  }

  /** Parsed here and not by the service, so that a fault is reported at its own line. */
  private void parseJoined() {
    List<Runnable> records = new ArrayList<>();
    try (JsonParser parser = JsonInput.parser(new StringReader(text.toString()))) {
      try {
        while (parser.nextToken() != null) {
          long line = lineOf(parser.currentTokenLocation());
          String json = JsonOutput.text(JsonInput.next(parser));
          records.add(() -> sink.record(line, json));
        }
      } catch (JsonProcessingException e) {
        sink.fault(lineOf(parser.currentLocation()), JsonInput.describe(e));
        return;
      } catch (RejectedException e) {
        sink.fault(firstLine, e.rejection().toString());
        return;
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    records.forEach(Runnable::run);
  }

  private long lineOf(JsonLocation location) {
    return firstLine + location.getLineNr() - 1;
  }

  /** Follows the line's brackets, and returns whether it ends inside a string. */
  private boolean scan(String line) {
    boolean quoted = false;
    for (int i = 0; i < line.length(); i++) {
      char c = line.charAt(i);
      if (quoted && c == '\\') {
        i++;
      } else if (c == '"') {
        quoted = !quoted;
      } else if (!quoted && (c == '{' || c == '[')) {
        open.push(c);
      } else if (!quoted && (c == '}' || c == ']')) {
        open.poll();
      }
    }
    return quoted;
  }

  private boolean spansLines() {
    return lastLine > firstLine;
  }

  /** Operations are in a list, so outside any, a line that ends early is taken to be cut off. */
  private boolean expectsValue() {
    boolean inList = open.contains('[');
    return switch (lastCharacter) {
      case '[' -> true;
      case ':' -> inList || spansLines();
      case ',' -> inList && (open.getFirst() == '[' || spansLines());
      default -> inList && spansLines() && !jsonLines;
    };
  }
}
