package dev.livefetch.internal.live;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.mirror.CutDiff;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One connection's lists in one store, which move together. Their messages go out all at once with
 * a mark at the end, or not at all, and the lists that missed a change then get a snapshot later.
 */
final class Subscription {
  final Connection connection;
  final String store;
  final List<FollowedList> lists = new ArrayList<>(2);
  final NavigableSet<Long> awaited = new TreeSet<>();

  private final Limits limits;

  /** A point at which the mirror of every started list is as it is now, if one is known. */
  private @Nullable Mark mark;

  private @Nullable Mark sent;

  Subscription(Connection connection, String store, Limits limits) {
    this.connection = connection;
    this.store = store;
    this.limits = limits;
  }

  boolean isEmpty() {
    return lists.isEmpty() && awaited.isEmpty();
  }

  void forgetMark() {
    mark = null;
  }

  /** Whether a round could do something for it, once the store has reached that seq. */
  boolean needsRound(long seq) {
    boolean wanted = false;
    for (FollowedList list : lists) {
      if (list.started && !list.isLoaded()) {
        return false;
      }
      wanted |= list.started ? mark == null : list.isLoaded();
    }
    Long next = awaited.higher(mark == null ? -1 : mark.seq);
    return wanted || (next != null && next <= seq);
  }

  /**
   * Hears that some mirrors are now as they were at a mark.
   *
   * @param sampledNanos lists that were asked for later wait, so that they miss no earlier write
   */
  void advanceTo(Mark reached, Predicate<FollowedInstance> isAtMark, long sampledNanos) {
    for (FollowedList list : lists) {
      if (list.started && !isAtMark.test(list.instance)) {
        mark = null;
        return;
      }
    }
    mark = reached;
    for (FollowedList list : lists) {
      list.started =
          list.started || (list.askedNanos - sampledNanos <= 0 && isAtMark.test(list.instance));
    }
  }

  /** Sends what is due. Returns false if something has to wait for room in the queue. */
  boolean deliver(CutDiff diff, long nowNanos) {
    Mark current = mark;
    if (current == null) {
      missChanges();
      return true;
    } else if (sent != null && current.isBefore(sent)) {
      connection.end(
          Client.Ending.TRY_AGAIN,
          Rejection.of("unavailable", "the store has gone back, as after a restore"));
      return true;
    } else if (!isDue(current) || connection.endIfExpired()) {
      return true;
    }
    refuseWhatIsTooLarge();
    if (!connection.queue().hasRoomFor(this::dueBytes)) {
      missChanges();
      return false;
    }
    boolean any = isAwaited(current);
    for (FollowedList list : lists) {
      any |= list.started && send(list, current, diff, nowNanos);
    }
    if (any) {
      connection.queue().add(current.progress, SendQueue.NO_LABEL, nowNanos);
      connection.wake();
      sent = current;
      if (isAwaited(current)) {
        awaited.headSet(current.seq, true).clear();
        connection.dropIfEmpty(this);
      }
    }
    return true;
  }

  private boolean isDue(Mark current) {
    for (FollowedList list : lists) {
      if (list.started && (list.stale || list.window.hasChanged())) {
        return true;
      }
    }
    return isAwaited(current);
  }

  private boolean isAwaited(Mark current) {
    return !awaited.isEmpty() && awaited.first() <= current.seq;
  }

  /** Returns whether the list had a message. */
  private boolean send(FollowedList list, Mark current, CutDiff diff, long nowNanos) {
    SharedMessages messages =
        list.stale
            ? list.window.snapshot(list.instance.mirror(), current)
            : list.window.changes(list.instance.mirror(), diff);
    if (messages != null) {
      connection.queue().add(messages, list.stale ? list.snapshotLabel : list.label, nowNanos);
    }
    list.stale = false;
    return messages != null;
  }

  private void missChanges() {
    lists.forEach(list -> list.stale |= list.window.hasChanged());
  }

  /** A whole list that has grown goes on until it needs a snapshot. The newest lists go first. */
  private void refuseWhatIsTooLarge() {
    long bytes = 0;
    for (int i = 0; i < lists.size(); i++) {
      FollowedList list = lists.get(i);
      if (!list.started) {
        continue;
      }
      Limit passed = null;
      if (list.stale && !list.instance.prepare(list.window)) {
        passed = Limit.MIRROR_MEGABYTES;
      } else if (bytes + list.snapshotBytes() > limits.get(Limit.CONNECTION_BYTES)
          && (list.stale || list.window.window != null)) {
        passed = Limit.CONNECTION_BYTES;
      }
      if (passed == null) {
        bytes += list.snapshotBytes();
      } else {
        connection.endList(list.id, tooLarge(list, passed));
        i--;
      }
    }
  }

  private Rejection tooLarge(FollowedList list, Limit limit) {
    Rejection cause =
        limits
            .exceeded(limit, list.instance.describe() + ", with the others that are followed,")
            .rejection();
    String advice = list.window.window == null ? "a window of it" : "a smaller window";
    return Rejection.of(cause.code(), cause.message() + ". Follow " + advice + ".");
  }

  private long dueBytes() {
    return lists.stream()
        .filter(list -> list.started)
        .mapToLong(list -> list.stale ? list.snapshotBytes() : list.window.changesBytes())
        .sum();
  }
}
