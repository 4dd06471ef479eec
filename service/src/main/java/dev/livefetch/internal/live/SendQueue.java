package dev.livefetch.internal.live;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One connection's unsent messages. A client that is too far behind gets no more until it has
 * caught up, and then gets snapshots, so it costs bounded memory. Thread-safe.
 */
public final class SendQueue {
  /** The label of a message that is about no list. */
  public static final byte[] NO_LABEL = {};

  private static final long MAX_CHANGES_BYTES = 4 << 20;

  /** A queue this short has caught up, and always has room, whatever the others hold. */
  private static final long SHORT_BYTES = 16 << 10;

  /** Takes messages in order. */
  public interface Reader {
    /**
     * Returns whether it has taken all of the message. If not, it is offered the same one next.
     *
     * @param label the fields that name the list on a socket, each with a comma after it
     */
    boolean take(Message message, byte[] label);
  }

  /**
   * Messages of one list that other queues may hold too.
   *
   * @param label see {@link Reader}
   */
  public record Run(List<Message> messages, byte[] label) {}

  private record Entry(SharedMessages shared, byte[] label, long addedNanos) {}

  private final SendBudget budget;
  private final long maxSnapshotBytes;

  // Guarded by this.
  private final Queue<Entry> entries = new ArrayDeque<>(4);
  private int taken;
  private long snapshotBytes;
  private long changesBytes;
  private boolean behind;
  private boolean closed;

  SendQueue(SendBudget budget, long maxSnapshotBytes) {
    this.budget = budget;
    this.maxSnapshotBytes = maxSnapshotBytes;
  }

  /** Offers messages until the reader stops taking them. */
  public synchronized void read(Reader reader) {
    for (Entry entry = entries.peek(); entry != null; entry = entries.peek()) {
      for (; taken < entry.shared().messages.size(); taken++) {
        if (!reader.take(entry.shared().messages.get(taken), entry.label())) {
          return;
        }
      }
      removeFirst();
    }
  }

  /** The next messages, if they are a run of at least that many. They stay until {@link #skip}. */
  public synchronized @Nullable Run peekRun(int least) {
    Entry first = entries.peek();
    List<Message> messages = first == null ? List.of() : first.shared().messages;
    return first == null || messages.size() - taken < least
        ? null
        : new Run(messages.subList(taken, messages.size()), first.label());
  }

  /** Takes that many messages of the run away. */
  public synchronized void skip(int count) {
    taken += count;
    if (!entries.isEmpty() && taken == entries.element().shared().messages.size()) {
      removeFirst();
    }
  }

  public synchronized boolean isEmpty() {
    return entries.isEmpty();
  }

  synchronized void add(SharedMessages shared, byte[] label, long nowNanos) {
    if (!closed) {
      budget.hold(shared);
      entries.add(new Entry(shared, label, nowNanos));
      count(shared, 1);
    }
  }

  /** Takes what gives the most that would be added. */
  synchronized boolean hasRoomFor(LongSupplier moreBytes) {
    long bytes = snapshotBytes + changesBytes;
    behind =
        behind
            ? bytes > SHORT_BYTES
            : changesBytes > MAX_CHANGES_BYTES || snapshotBytes > maxSnapshotBytes;
    return !behind && (!budget.isExceeded() || bytes + moreBytes.getAsLong() <= SHORT_BYTES);
  }

  /** Whether it holds more than its own small part, and has had a message since before then. */
  synchronized boolean isStuckSince(long nanos) {
    Entry first = entries.peek();
    return first != null
        && first.addedNanos() - nanos < 0
        && snapshotBytes + changesBytes > SHORT_BYTES;
  }

  synchronized void close() {
    closed = true;
    while (!entries.isEmpty()) {
      removeFirst();
    }
  }

  private void removeFirst() {
    SharedMessages shared = entries.remove().shared();
    taken = 0;
    count(shared, -1);
    budget.release(shared);
  }

  private void count(SharedMessages shared, long sign) {
    if (shared.isSnapshot()) {
      snapshotBytes += sign * shared.bytes;
    } else {
      changesBytes += sign * shared.bytes;
    }
  }
}
