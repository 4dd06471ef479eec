package dev.livefetch.internal.postgres.erasure;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.log.Backlog;
import dev.livefetch.internal.postgres.log.ObjectEvents;
import dev.livefetch.internal.postgres.system.Columns;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.writer.Event;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Takes the values from the events of one store's erased objects. It reads no other events. */
final class ErasedHistories {
  private static final int PLACES_AT_ONCE = 2000;

  /**
   * An object to erase, up to its delete at that seq. One that has no delete there is passed over.
   *
   * @param withEarlier whether every earlier object with its id goes too
   */
  record Target(int subject, String id, long seq, boolean withEarlier) {}

  /** What reading a target's events in order has shown so far. */
  private static final class History {
    final Target target;

    /** All its events, unless they are too many to keep. */
    @Nullable List<EventsDao.Position> places;

    EventsDao.Position first = START;
    EventsDao.@Nullable Position last;

    History(Target target) {
      this.target = target;
    }

    void add(EventsDao.Position place, Event.Type type) {
      if (last == null && type == Event.Type.INSERT && !target.withEarlier()) {
        first = place;
      } else if (type == Event.Type.DELETE && place.seq() == target.seq()) {
        last = place;
      }
    }
  }

  private record Place(History history, EventsDao.Position position) {}

  private static final EventsDao.Position START = new EventsDao.Position(0, 0);
  private static final Comparator<EventsDao.Position> IN_ORDER =
      Comparator.comparingLong(EventsDao.Position::seq).thenComparingInt(EventsDao.Position::n);

  private final ObjectEvents index;
  private final EventsDao events;
  private final String store;
  private final boolean backlog;
  private final @Nullable Consumer<LoggedEvent> beforeErasing;

  /** Takes what hears of each event while it still has its values, if anything needs to. */
  ErasedHistories(
      DatabaseConnection connection, String store, @Nullable Consumer<LoggedEvent> beforeErasing) {
    this.index = new ObjectEvents(connection);
    this.events = connection.dao(EventsDao.class);
    this.store = store;
    this.backlog = new Backlog(connection).exists();
    this.beforeErasing = beforeErasing;
  }

  /** Returns the lifetimes of those that were deleted where they say. */
  List<Lifetime> erase(List<Target> targets) {
    List<History> all = targets.stream().map(History::new).toList();
    inChunks(
        all,
        place -> true,
        chunk -> {
          List<Event.Type> types = events.types(store, seqs(chunk), numbers(chunk));
          IntStream.range(0, chunk.size())
              .forEach(i -> chunk.get(i).history().add(chunk.get(i).position(), types.get(i)));
        });
    List<History> deleted = all.stream().filter(history -> history.last != null).toList();
    inChunks(
        deleted,
        ErasedHistories::isInLifetime,
        chunk -> {
          if (beforeErasing != null) {
            events.states(store, seqs(chunk), numbers(chunk), beforeErasing);
          }
          events.erase(store, seqs(chunk), numbers(chunk));
        });
    return deleted.stream()
        .map(
            history ->
                new Lifetime(
                    history.target.subject(),
                    history.target.id(),
                    history.first.seq(),
                    history.target.seq()))
        .toList();
  }

  private static boolean isInLifetime(Place place) {
    return IN_ORDER.compare(place.position(), place.history().first) >= 0
        && IN_ORDER.compare(place.position(), requireNonNull(place.history().last)) <= 0;
  }

  /** Hands over the wanted events of the histories, in order and in bounded memory. */
  private void inChunks(
      List<History> histories, Predicate<Place> wanted, Consumer<List<Place>> action) {
    List<Place> chunk = new ArrayList<>();
    for (History history : histories) {
      eachPlace(
          history,
          position -> {
            Place place = new Place(history, position);
            if (position.seq() <= history.target.seq()
                && wanted.test(place)
                && chunk.add(place)
                && chunk.size() == PLACES_AT_ONCE) {
              action.accept(chunk);
              chunk.clear();
            }
          });
    }
    if (!chunk.isEmpty()) {
      action.accept(chunk);
    }
  }

  private void eachPlace(History history, Consumer<EventsDao.Position> action) {
    List<EventsDao.Position> page =
        history.places != null ? history.places : page(history.target, START);
    history.places = page.size() < PLACES_AT_ONCE ? page : null;
    page.forEach(action);
    while (page.size() == PLACES_AT_ONCE
        && page.get(PLACES_AT_ONCE - 1).seq() <= history.target.seq()) {
      page = page(history.target, page.get(PLACES_AT_ONCE - 1));
      page.forEach(action);
    }
  }

  private List<EventsDao.Position> page(Target target, EventsDao.Position after) {
    return index.places(target.subject(), store, target.id(), after, PLACES_AT_ONCE, backlog);
  }

  private static String[] seqs(List<Place> places) {
    return Columns.of(places, place -> place.position().seq());
  }

  private static String[] numbers(List<Place> places) {
    return Columns.of(places, place -> place.position().n());
  }
}
