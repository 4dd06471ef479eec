package dev.livefetch.internal.query;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.log.ObjectEvents;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.request.AsOf;
import dev.livefetch.internal.writer.Event;
import java.time.Instant;
import java.util.Iterator;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Pages of the log and of one object's history, oldest first. */
public record EventPages(DatabaseConnection connection, Catalog catalog) {
  /**
   * Which page, and where it goes.
   *
   * @param after a seq, or the {@code next} of an earlier page, which may end inside a mutation
   */
  public record Page(String after, int size, long maxBytes, Spool reply) {
    private EventsDao.Position position() {
      Matcher place = AFTER.matcher(after);
      if (!place.matches()) {
        throw Code.INVALID_REQUEST.at(
            "after",
            "\"after\" must be a seq or the \"next\" of an earlier page, got " + quote(after));
      }
      return new EventsDao.Position(
          Long.parseLong(place.group(1)),
          place.group(2) == null ? Integer.MAX_VALUE : Integer.parseInt(place.group(2)));
    }
  }

  private static final Pattern AFTER = Pattern.compile("(\\d{1,18})(?:-(\\d{1,9}))?");

  public void log(String store, Page page) {
    events().log(store, page.position(), page.size() + 1L, found -> write(found, page));
  }

  public void history(String store, Entity entity, String id, Page page) {
    new ObjectEvents(connection)
        .history(
            catalog.subjects().numberOf(entity),
            store,
            id,
            page.position(),
            page.size() + 1L,
            found -> {
              if (!found.hasNext() && latest(store, entity, id, Long.MAX_VALUE).isEmpty()) {
                throw Code.NOT_FOUND.because("no " + entity + " has ever had the id " + quote(id));
              }
              write(found, page);
            });
  }

  /** Reads the object as it was at a seq. */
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
      if (events().timeOf(store, middle).isAfter(moment)) {
        high = middle - 1;
      } else {
        low = middle;
      }
    }
    return low;
  }

  private Optional<LoggedEvent> latest(String store, Entity entity, String id, long seq) {
    return new ObjectEvents(connection).latest(catalog.subjects().numberOf(entity), store, id, seq);
  }

  /** The events are one more than fit, which shows whether another page follows. */
  private void write(Iterator<EventsDao.EventWithMeta> events, Page page) {
    Spool reply = page.reply();
    reply.json().beginObject().name("events").beginArray();
    LoggedEvent last = null;
    String next = null;
    for (int rows = 0; next == null && events.hasNext(); rows++) {
      EventsDao.EventWithMeta row = events.next();
      if (last != null && (rows == page.size() || reply.size() > page.maxBytes())) {
        next = last.seq() + (row.event().seq() == last.seq() ? "-" + last.n() : "");
      } else {
        last = row.event();
        write(row, reply.json());
      }
    }
    reply.json().endArray().optional("next", next).endObject();
  }

  private void write(EventsDao.EventWithMeta row, JsonOutput json) {
    LoggedEvent logged = row.event();
    String meta = row.meta();
    Event event = logged.current(catalog);
    if (event != null) {
      event
          .writeFields(
              logged.store(),
              logged.seq(),
              logged.mutation(),
              row.actor(),
              logged.time().toString(),
              json.beginObject())
          .optional("meta", meta == null ? null : new JsonOutput.Encoded(meta.getBytes(UTF_8)))
          .endObject();
    }
  }

  private EventsDao events() {
    return connection.dao(EventsDao.class);
  }
}
