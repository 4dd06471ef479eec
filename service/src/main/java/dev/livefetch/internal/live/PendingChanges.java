package dev.livefetch.internal.live;

import dev.livefetch.internal.mirror.ChangeSetPart;
import dev.livefetch.internal.mirror.Mirror;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * The records that have arrived for a mirror and wait for their round. One that finds no room is
 * dropped, and the gap then makes the mirror load again. Thread-safe.
 */
final class PendingChanges {
  private final MirrorMemory memory;

  // Guarded by this.
  private final Deque<ChangeSetPart> parts = new ArrayDeque<>(2);
  private boolean closed;

  PendingChanges(MirrorMemory memory) {
    this.memory = memory;
  }

  synchronized void add(ChangeSetPart part) {
    if (!closed && memory.addPending(part.heapBytes())) {
      parts.add(part);
    }
  }

  synchronized boolean isEmpty() {
    return parts.isEmpty();
  }

  /** Whether the last part of that version has come, or anything after it. */
  synchronized boolean reaches(long epoch, long version) {
    ChangeSetPart last = parts.peekLast();
    return last != null
        && (isAfter(last, epoch, version)
            || (last.epoch() == epoch && last.version() == version && last.isLast()));
  }

  /** Removes all up to that version, and returns those that the mirror does not have. */
  synchronized List<ChangeSetPart> take(Mirror mirror, long version) {
    List<ChangeSetPart> taken = new ArrayList<>();
    while (!parts.isEmpty() && !isAfter(parts.getFirst(), mirror.epoch(), version)) {
      ChangeSetPart part = removeFirst();
      if (isAfter(part, mirror.epoch(), mirror.version())) {
        taken.add(part);
      }
    }
    return taken;
  }

  synchronized void clear() {
    while (!parts.isEmpty()) {
      removeFirst();
    }
  }

  synchronized void close() {
    closed = true;
    clear();
  }

  private ChangeSetPart removeFirst() {
    ChangeSetPart part = parts.removeFirst();
    memory.removePending(part.heapBytes());
    return part;
  }

  private static boolean isAfter(ChangeSetPart part, long epoch, long version) {
    return part.epoch() > epoch || (part.epoch() == epoch && part.version() > version);
  }
}
