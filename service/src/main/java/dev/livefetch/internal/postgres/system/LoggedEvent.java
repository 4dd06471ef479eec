package dev.livefetch.internal.postgres.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.writer.Event;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Locale;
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
    @Nullable String json,
    @Nullable String previous) {
  public static final String COLUMNS =
      "store, seq, n, time, mutation, revision, subject, type, id, target, object, previous";
  public static final int COLUMN_COUNT = 12;

  public static LoggedEvent read(ResultSet row) throws SQLException {
    return new LoggedEvent(
        row.getString(1),
        row.getLong(2),
        row.getInt(3),
        SqlValues.instant(row, 4),
        row.getString(5),
        row.getInt(6),
        row.getInt(7),
        Event.Type.valueOf(row.getString(8).toUpperCase(Locale.ROOT)),
        row.getString(9),
        row.getString(10),
        row.getString(11),
        row.getString(12));
  }

  /** The object under today's model, or null if its entity has been dropped. */
  public @Nullable StoredObject object(Catalog catalog) {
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
          ? new Event(type, about.name(), requireNonNull(target), id, null, null)
          : new Event(type, about.name(), id, target, null, null);
    }
    if (revision == catalog.modelRevision()) {
      return new Event(
          type,
          about.name(),
          id,
          null,
          json.getBytes(UTF_8),
          previous == null ? null : previous.getBytes(UTF_8));
    }
    StoredObject object = object(catalog);
    return object == null
        ? null
        : new Event(
            type,
            about.name(),
            id,
            null,
            object.writeFields(new JsonOutput().beginObject()).endObject().take(),
            previous == null
                ? null
                : JsonOutput.bytes(catalog.upcaster().previous(revision, json, previous)));
  }
}
