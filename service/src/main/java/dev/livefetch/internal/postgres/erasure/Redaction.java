package dev.livefetch.internal.postgres.erasure;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.Columns;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.writer.Event;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finishes one mutation's erasure in the transaction that stores it, so that no reader and no crash
 * ever meets half of one. Its cost follows the histories of the erased objects.
 */
public record Redaction(DatabaseConnection connection, Catalog catalog, DeletedMembers members) {
  private static final int OBJECTS_AT_ONCE = 100;

  /**
   * The commit's events must be in the log already.
   *
   * @param beforeErasing hears of each event that still has its values, if anything needs to
   */
  public void run(Event.Commit commit, @Nullable Consumer<LoggedEvent> beforeErasing) {
    Event.Erasure erasure = requireNonNull(commit.erasure());
    String store = commit.store();
    members.catchUp(store);
    List<ErasedHistories.Target> targets = new ArrayList<>();
    for (int n = 0; n < commit.events().size(); n++) {
      Event event = commit.events().get(n);
      if (event.erased()) {
        targets.add(
            new ErasedHistories.Target(
                catalog.subjects().named(event.subject()).number(),
                event.id(),
                commit.seq(),
                erasure.withEarlier().get(n)));
      }
    }
    ErasedHistories histories = new ErasedHistories(connection, store, beforeErasing);
    for (int from = 0; from < targets.size(); from += OBJECTS_AT_ONCE) {
      List<ErasedHistories.Target> some =
          targets.subList(from, Math.min(targets.size(), from + OBJECTS_AT_ONCE));
      eraseWithMembers(store, some, histories);
      record(commit, erasure, some);
    }
    new ErasedOutcomes(connection).sweep(commit);
  }

  /**
   * Goes depth first, and takes each member's row away, so that memory is bounded and a cycle ends.
   */
  private void eraseWithMembers(
      String store, List<ErasedHistories.Target> first, ErasedHistories histories) {
    Deque<List<Lifetime>> owners = new ArrayDeque<>();
    List<ErasedHistories.Target> targets = first;
    while (true) {
      List<Lifetime> erased = histories.erase(targets);
      if (!erased.isEmpty()) {
        new ErasedOutcomes(connection).eraseValuesShowing(store, erased);
        owners.push(erased);
      }
      if (owners.isEmpty()) {
        return;
      }
      targets =
          members.take(store, owners.element(), OBJECTS_AT_ONCE).stream()
              .map(
                  member ->
                      new ErasedHistories.Target(
                          member.subject(), member.id(), member.seq(), /* withEarlier= */ false))
              .toList();
      if (targets.size() < OBJECTS_AT_ONCE) {
        owners.pop();
      }
    }
  }

  private void record(
      Event.Commit commit, Event.Erasure erasure, List<ErasedHistories.Target> targets) {
    String origin = erasure.origin();
    if (origin != null) {
      connection
          .dao(ErasuresDao.class)
          .addDone(
              commit.store(),
              origin,
              commit.seq(),
              commit.time().toString(),
              erasure.partition(),
              erasure.offset(),
              Columns.of(targets, ErasedHistories.Target::subject),
              Columns.of(targets, ErasedHistories.Target::id));
    }
  }
}
