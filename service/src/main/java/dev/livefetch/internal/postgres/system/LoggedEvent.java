package dev.livefetch.internal.postgres.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.writer.Event;
import java.time.Instant;
import org.jdbi.v3.core.mapper.reflect.ColumnName;
import org.jspecify.annotations.Nullable;

/** A row of the log, as it was written. */
public record LoggedEvent(
    String store,
    long seq,
    int n,
    Instant time,
    String mutation,
    int revision,
    int subject,
    Event.Type type,
    String id,
    @Nullable String target,
    @ColumnName("object") @Nullable String json,
    @Nullable String previous) {

  /**
   * Ends the {@code object} of an erased event. No other ends so, since {@code values} comes last.
   */
  public static final String ERASED_END = ",\"values\":{},\"erased\":true}";

  /** The {@code object} to store for an event. */
  public static byte @Nullable [] objectOf(Event event) {
    byte[] object = event.object();
    if (object == null || !event.erased()) {
      return object;
    }
    String text = new String(object, UTF_8);
    return (text.substring(0, text.lastIndexOf(",\"values\":")) + ERASED_END).getBytes(UTF_8);
  }

  public boolean isErased() {
    return json != null && json.endsWith(ERASED_END);
  }

  /** The object under today's model, or null if it has been erased or its entity dropped. */
  public @Nullable StoredObject object(Catalog catalog) {
    return isErased() ? null : lastState(catalog);
  }

  /** The same, but an erased object is there with no values. */
  public @Nullable StoredObject lastState(Catalog catalog) {
    return catalog.upcaster().object(store, revision, requireNonNull(json));
  }

  /** The event under today's model, or null if what it was about has been dropped. */
  public @Nullable Event current(Catalog catalog) {
    Subjects.Subject about = catalog.subjects().numbered(subject);
    if (about == null) {
      return null;
    }
    if (json == null) {
      return about.reversed()
          ? Event.ofLink(type, about.name(), requireNonNull(target), id)
          : Event.ofLink(type, about.name(), id, requireNonNull(target));
    }
    if (isErased()) {
      StoredObject blank = lastState(catalog);
      return blank == null ? null : Event.ofErased(type, blank);
    }
    if (revision == catalog.modelRevision()) {
      return Event.ofObject(
          type,
          about.name(),
          id,
          json.getBytes(UTF_8),
          previous == null ? null : previous.getBytes(UTF_8));
    }
    StoredObject object = object(catalog);
    if (object == null) {
      return null;
    }
    return Event.ofObject(
        type,
        about.name(),
        id,
        object.writeFields(new JsonOutput().beginObject()).endObject().take(),
        previous == null
            ? null
            : JsonOutput.bytes(catalog.upcaster().previous(revision, json, previous)));
  }
}
