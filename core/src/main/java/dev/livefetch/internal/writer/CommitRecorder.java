package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Turns a mutation's changes into the log's events, and the records of the objects and links
 * topics.
 */
record CommitRecorder(Messages messages, JsonOutput json, MemoryMeter memory) {
  /** An event and its records, apart from their bytes. */
  private static final int EVENT_BYTES = 300;

  private static final int MAX_FORMS = 1000;

  /**
   * The published forms that {@link #record} has made, unless there are too many to be worth a map.
   */
  static Map<ObjectKey, byte[]> forms(Layer changes, Event.Commit commit) {
    if (changes.changes().size() > MAX_FORMS) {
      return Map.of();
    }
    Map<ObjectKey, byte[]> forms = new HashMap<>(2);
    for (Change change : changes.changes()) {
      forms.put(change.key(), requireNonNull(commit.events().get(forms.size()).object()));
    }
    return forms;
  }

  /** Adds the events to the commit, and returns the records. */
  List<Output> record(Layer changes, Event.Commit commit, Output.Bundle bundle) {
    List<Output> outputs = new ArrayList<>(2);
    for (Change change : changes.changes()) {
      Event event = Event.of(change, json);
      commit.events().add(event);
      messages.object(change.key().root(), event, commit, bundle.time(), outputs);
      hold(event);
    }
    changes
        .links()
        .forEach(
            (link, made) -> {
              Event event = Event.of(link, made);
              commit.events().add(event);
              messages.link(link, event, commit, bundle.time(), outputs);
              hold(event);
            });
    return outputs;
  }

  /** The log and the topic each get a copy. */
  private void hold(Event event) {
    long payload =
        event.object() == null
            ? 0
            : event.object().length + (event.previous() == null ? 0 : event.previous().length);
    memory.hold(
        EVENT_BYTES
            + 2 * payload
            + 2L * event.id().length()
            + (event.target() == null ? 0 : 2L * event.target().length()));
  }
}
