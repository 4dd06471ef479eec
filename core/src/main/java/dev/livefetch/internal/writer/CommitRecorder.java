package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.context.Erased;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Turns a mutation's changes into the log's events, and the records of the objects and links
 * topics.
 */
record CommitRecorder(Messages messages, JsonOutput json, MemoryMeter memory) {
  /** An event and its records, apart from their bytes. */
  private static final int EVENT_BYTES = 300;

  private static final int MAX_FORMS = 1000;

  /**
   * A commit with no events yet. The mutation's {@code meta} goes with any erased value that it
   * wrote.
   */
  static Event.Commit begin(
      Mutation mutation, int partition, long seq, Instant time, Map<ObjectKey, Erased> erased) {
    boolean erases = !erased.isEmpty();
    return new Event.Commit(
        mutation.store(),
        seq,
        mutation.id(),
        mutation.subject(),
        time,
        erases && erased.values().stream().anyMatch(Erased::written) ? null : mutation.meta(),
        new ArrayList<>(1),
        erases ? erasureOf(mutation, partition) : null);
  }

  private static Event.Erasure erasureOf(Mutation mutation, int partition) {
    InputRecord received = mutation.received();
    String origin = mutation.traits().erasesAgain() ? null : received.origin().toString();
    return new Event.Erasure(origin, partition, received.offset(), new BitSet());
  }

  /**
   * The published forms that {@link #record} has made, unless there are too many to be worth a map.
   */
  static Map<ObjectKey, byte[]> forms(Layer changes, Event.Commit commit) {
    if (changes.changes().size() > MAX_FORMS || commit.erasure() != null) {
      return Map.of();
    }
    Map<ObjectKey, byte[]> forms = new HashMap<>(2);
    for (Change change : changes.changes()) {
      forms.put(change.key(), requireNonNull(commit.events().get(forms.size()).object()));
    }
    return forms;
  }

  /**
   * Adds the events to the commit, and returns the records. An id that is erased and then used
   * again gets a delete and an insert, since an update would show the values before.
   */
  List<Output> record(
      Layer changes, Map<ObjectKey, Erased> erased, Event.Commit commit, Output.Bundle bundle) {
    List<Output> outputs = new ArrayList<>(2);

    for (Change change : changes.changes()) {
      if (!erased.containsKey(change.key())) {
        add(change.key(), Event.of(change, json), commit, bundle, outputs);
      }
    }
    erased.forEach(
        (key, object) -> {
          Change change = changes.change(key);
          StoredObject saved = change == null ? changes.object(key) : change.before();
          if (saved != null || object.reach() != Erased.Reach.PRESENT) {
            requireNonNull(commit.erasure())
                .withEarlier()
                .set(commit.events().size(), object.reach() == Erased.Reach.ALL);
            add(
                key,
                Event.ofErased(Event.Type.DELETE, requireNonNullElse(saved, object.last())),
                commit,
                bundle,
                outputs);
            messages.erasure(key, commit, outputs);
          }
          StoredObject again = changes.object(key);
          if (again != null) {
            add(
                key,
                Event.of(new Change(key, /* before= */ null, again), json),
                commit,
                bundle,
                outputs);
          }
        });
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

  private void add(
      ObjectKey key, Event event, Event.Commit commit, Output.Bundle bundle, List<Output> outputs) {
    commit.events().add(event);
    messages.object(key.root(), event, commit, bundle.time(), outputs);
    hold(event);
  }

  /** The log and the topic each get a copy. */
  private void hold(Event event) {
    long payload = size(event.object()) + size(event.previous());
    memory.hold(
        EVENT_BYTES
            + 2 * payload
            + 2L * event.id().length()
            + (event.target() == null ? 0 : 2L * event.target().length()));
  }

  private static long size(byte @Nullable [] json) {
    return json == null ? 0 : json.length;
  }
}
