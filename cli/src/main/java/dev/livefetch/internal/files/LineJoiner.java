package dev.livefetch.internal.files;

import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Joins the lines of a value that spreads over several, in a file of JSON Lines. Taken one by one,
 * a line from the middle of a mutation could pass for a whole one.
 */
final class LineJoiner {
  private final JsonRecords.Sink sink;
  private final StringBuilder text = new StringBuilder();
  private final Deque<Character> open = new ArrayDeque<>();
  private long firstLine;
  private long lastLine;

  LineJoiner(JsonRecords.Sink sink) {
    this.sink = sink;
  }

  /** Takes a line that is stripped and not empty. */
  void add(long number, String line) {
    if (line.startsWith("{") && !expectsValue()) {
      finish();
    }
    firstLine = text.isEmpty() ? number : firstLine;
    lastLine = number;
    text.append(text.isEmpty() ? "" : " ").append(line);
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
    if (open.isEmpty() || quoted) {
      finish();
    }
  }

  void finish() {
    if (!open.isEmpty() && lastLine > firstLine) {
      sink.fault(firstLine, "a value starts here, and has not ended by line " + lastLine);
    } else if (!text.isEmpty()) {
      sink.record(firstLine, text.toString());
    }
    text.setLength(0);
    open.clear();
  }

  /** Operations are in a list, so outside any, a line that ends early is taken to be cut off. */
  private boolean expectsValue() {
    char last = text.isEmpty() ? ' ' : text.charAt(text.length() - 1);
    return last == '['
        || (last == ':' && open.contains('['))
        || (last == ',' && open.getFirst() == '[');
  }
}
