package dev.livefetch.internal.live;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Window;
import dev.livefetch.internal.mirror.Cut;
import dev.livefetch.internal.mirror.CutDiff;
import dev.livefetch.internal.mirror.Edits;
import dev.livefetch.internal.mirror.Mirror;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/** One window of a mirror, or its whole list. All who follow it share its cut and its messages. */
final class SharedWindow {
  /** Null for the whole list. */
  final @Nullable Window window;

  int followers;

  /** Null until someone needs it. From then on it is current. */
  private @Nullable Cut cut;

  // Set only during a round that has changed it.
  private @Nullable Edits edits;
  private @Nullable Cut previous;
  private @Nullable SharedMessages changes;
  private long changesBytes;

  /** Weak, so that it counts against no budget once it has been sent. */
  private @Nullable WeakReference<SharedMessages> snapshot;

  private @Nullable Mark snapshotMark;

  SharedWindow(@Nullable Window window) {
    this.window = window;
  }

  long heapBytes() {
    return cut == null ? 0 : cut.heapBytes();
  }

  /** Takes the first cut, if there is none. */
  void prepare(Mirror mirror) {
    if (window != null && cut == null) {
      cut = mirror.cut(window);
    }
  }

  /** Forgets all that came from a mirror. */
  void reset() {
    cut = null;
    snapshotMark = null;
    endRound();
  }

  /** Hears that the mirror has changed. */
  void beginRound(Mirror mirror, Edits latest) {
    snapshotMark = null;
    if (window == null) {
      edits = latest;
      changesBytes = latest.parts().stream().mapToLong(part -> part.json().length).sum();
    } else if (cut != null) {
      Cut next = mirror.cutAgain(window, cut);
      if (!next.isSameAs(cut)) {
        edits = latest;
        previous = cut;
        changesBytes = next.jsonBytes();
      }
      cut = next;
    }
  }

  void endRound() {
    edits = null;
    previous = null;
    changes = null;
    changesBytes = 0;
  }

  boolean hasChanged() {
    return edits != null;
  }

  /** About the most that {@link #changes} can take. */
  long changesBytes() {
    return changesBytes;
  }

  /** About what a snapshot takes. */
  long snapshotBytes(Mirror mirror) {
    return cut == null ? mirror.jsonBytes() : cut.jsonBytes();
  }

  /** This round's change sets, or null if it has none. The whole list gets them as published. */
  @Nullable SharedMessages changes(Mirror mirror, CutDiff diff) {
    if (changes != null || edits == null) {
      return changes;
    }
    if (window == null) {
      changes =
          new SharedMessages(
              edits.parts().stream()
                  .map(
                      part ->
                          new Message(
                              Message.Type.CHANGES,
                              part.json(),
                              part.epoch(),
                              part.isLast() ? part.version() : Message.UNFINISHED))
                  .toList());
      return changes;
    }
    byte[] json = diff.changeSet(mirror, requireNonNull(previous), requireNonNull(cut), edits);
    if (json == null) {
      endRound();
    } else {
      changes = messagesOf(Message.Type.CHANGES, json, mirror);
    }
    return changes;
  }

  /** Takes a mark at which the mirror is as it is now. */
  SharedMessages snapshot(Mirror mirror, Mark mark) {
    SharedMessages made = snapshot != null && mark.equals(snapshotMark) ? snapshot.get() : null;
    if (made == null) {
      byte[] json =
          window == null
              ? mirror.snapshot(mark.seq, mark.time)
              : mirror.snapshot(requireNonNull(cut), mark.seq, mark.time);
      made = messagesOf(Message.Type.SNAPSHOT, json, mirror);
      snapshot = new WeakReference<>(made);
      snapshotMark = mark;
    }
    return made;
  }

  private static SharedMessages messagesOf(Message.Type type, byte[] json, Mirror mirror) {
    return new SharedMessages(new Message(type, json, mirror.epoch(), mirror.version()));
  }
}
