package dev.livefetch.internal.query;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.request.AsOf;
import dev.livefetch.internal.writer.Event;
import java.time.Instant;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jdbi.v3.core.statement.Query;
import org.jspecify.annotations.Nullable;

/** Pages of the log and of one object's history, oldest first. */
public record EventPages(DatabaseConnection connection, Catalog catalog) {
  /**
   * Which page, and where it goes.
   *
   * @param after a seq, or the {@code next} of an earlier page, which may end inside a mutation
   */
  public record Page(String after, int size, long maxBytes, Spool reply) {}

  private static final Pattern AFTER = Pattern.compile("(\\d{1,18})(?:-(\\d{1,9}))?");

  public void log(String store, Page page) {
    write("", store, page, query -> query);
  }

  public void history(String store, Entity entity, String id, Page page) {
    if (latest(store, entity, id, Long.MAX_VALUE).isEmpty()) {
      throw Code.NOT_FOUND.because("there has never been a " + entity + " " + quote(id));
    }
    write(
        " AND subject = :subject AND id = :id",
        store,
        page,
        query -> query.bind("subject", subject(entity)).bind("id", id));
  }

  /** Reads the object as it was at a seq, with one index probe. */
  public @Nullable StoredObject objectAt(String store, Entity entity, String id, long seq) {
    return latest(store, entity, id, seq)
        .filter(event -> event.type() != Event.Type.DELETE)
        .map(event -> event.object(catalog))
        .orElse(null);
  }

  public long seqAt(String store, AsOf asOf) {
    long head = connection.dao(StoresDao.class).seq(store);
    return asOf.match(
        seq -> requireReached(store, seq, head), time -> lastSeqUpTo(store, time, head));
  }

  private static long requireReached(String store, long seq, long head) {
    if (seq > head) {
      throw Code.INVALID_REQUEST.at(
          "asOf", "the store " + quote(store) + " has only reached seq " + head + ", not " + seq);
    }
    return seq;
  }

  /** Time never goes back within a store, so a binary search finds it. */
  private long lastSeqUpTo(String store, Instant moment, long head) {
    long low = 0;
    for (long high = head; low < high; ) {
      long middle = (low + high + 1) >>> 1;
      Instant time =
          connection
              .handle()
              .select(
                  "SELECT time FROM _events WHERE store = ? AND seq = ? AND n = 0", store, middle)
              .map((row, context) -> SqlValues.instant(row, 1))
              .one();
      if (time.isAfter(moment)) {
        high = middle - 1;
      } else {
        low = middle;
      }
    }
    return low;
  }

  private Optional<LoggedEvent> latest(String store, Entity entity, String id, long seq) {
    // Ordering by the whole index key keeps the planner from walking the store's log backwards
    // instead.
    return connection
        .handle()
        .select(
            "SELECT * FROM (SELECT "
                + LoggedEvent.COLUMNS
                + " FROM _events WHERE (subject, store, id, seq) <= (?, ?, ?, ?) ORDER BY subject DESC, store DESC, id DESC, seq DESC LIMIT 1) AS latest"
                + " WHERE subject = ? AND store = ? AND id = ?",
            subject(entity),
            store,
            id,
            seq,
            subject(entity),
            store,
            id)
        .map((row, context) -> LoggedEvent.read(row))
        .findOne();
  }

  private void write(String filter, String store, Page wanted, UnaryOperator<Query> bind) {
    String after = wanted.after();
    int size = wanted.size();
    Matcher place = AFTER.matcher(after);
    if (!place.matches()) {
      throw Code.INVALID_REQUEST.at(
          "after",
          "\"after\" must be a seq or the \"next\" of an earlier page, got " + quote(after));
    }
    Query query =
        connection
            .handle()
            .createQuery(
                "SELECT "
                    + LoggedEvent.COLUMNS
                    + ", (SELECT meta FROM _events AS first WHERE first.store = e.store AND first.seq = e.seq AND first.n = 0)"
                    + " FROM _events AS e WHERE store = :store AND (seq, n) > (:seq, :n)"
                    + filter
                    + " ORDER BY seq, n LIMIT :size + 1")
            .bind("store", store)
            .bind("seq", Long.parseLong(place.group(1)))
            .bind(
                "n", place.group(2) == null ? Integer.MAX_VALUE : Integer.parseInt(place.group(2)))
            .bind("size", size);
    Spool reply = wanted.reply();
    reply.json().beginObject().name("events").beginArray();
    class Cursor {
      int rows;
      @Nullable LoggedEvent last;
      @Nullable String next;
    }
    Cursor page = new Cursor();
    Statements.stream(
        bind.apply(query),
        row -> {
          LoggedEvent logged = LoggedEvent.read(row);
          if (page.last != null && (page.rows == size || reply.size() > wanted.maxBytes())) {
            page.next =
                page.last.seq() + (logged.seq() == page.last.seq() ? "-" + page.last.n() : "");
            return false;
          }
          page.rows++;
          page.last = logged;
          Event event = logged.current(catalog);
          String meta = row.getString(LoggedEvent.COLUMN_COUNT + 1);
          if (event != null) {
            event
                .writeFields(
                    store,
                    logged.seq(),
                    logged.mutation(),
                    logged.time().toString(),
                    reply.json().beginObject())
                .optional(
                    "meta", meta == null ? null : new JsonOutput.Encoded(meta.getBytes(UTF_8)))
                .endObject();
          }
          return true;
        });
    reply.json().endArray().optional("next", page.next).endObject();
  }

  private int subject(Entity entity) {
    return catalog.subjects().named(entity.root().name()).number();
  }
}
