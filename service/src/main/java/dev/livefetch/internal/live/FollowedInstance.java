package dev.livefetch.internal.live;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Window;
import dev.livefetch.internal.mirror.ChangeSetPart;
import dev.livefetch.internal.mirror.Edits;
import dev.livefetch.internal.mirror.Mirror;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.wire.TopicNames;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An instance that this process's clients follow: its mirror, its windows, and their lists. */
final class FollowedInstance {
  private static final int OWN_BYTES = 1500;

  /** Names an instance across epochs. */
  record Name(String view, String store, String recordKey) {
    static Name of(InstanceKey key) {
      return new Name(
          key.view().name(), key.store(), TopicNames.instanceKey(key.store(), key.variablesJson()));
    }
  }

  /**
   * A mirror, and what it was loaded as.
   *
   * @param nanos how long that took
   */
  record Loaded(InstanceKey key, Mirror mirror, long nanos) {}

  final Name name;
  final PendingChanges pending;
  final Set<FollowedList> lists = new LinkedHashSet<>();

  private final MirrorMemory memory;
  private final Map<@Nullable Window, SharedWindow> windows = new HashMap<>();
  private @Nullable Loaded loaded;
  private long cutBytes;
  private long countedBytes;
  private boolean countedAsIdle;

  FollowedInstance(Name name, MirrorMemory memory) {
    this.name = name;
    this.memory = memory;
    this.pending = new PendingChanges(memory);
  }

  /** Null while it has no mirror. */
  @Nullable Loaded loaded() {
    return loaded;
  }

  Mirror mirror() {
    return requireNonNull(loaded).mirror();
  }

  long heapBytes() {
    return countedBytes;
  }

  /** For a refusal. */
  String describe() {
    return "the list of the view " + quote(name.view());
  }

  void load(Loaded fresh) {
    loaded = fresh;
    recount();
  }

  /** Its lists will need new snapshots, and their connections can get no mark until then. */
  void unload() {
    loaded = null;
    pending.clear();
    windows.values().forEach(SharedWindow::reset);
    cutBytes = 0;
    lists.forEach(FollowedList::startOver);
    recount();
  }

  /** It is never used again. */
  void release() {
    loaded = null;
    pending.close();
    memory.add(-countedBytes, countedAsIdle);
    countedBytes = 0;
  }

  SharedWindow join(FollowedList list, @Nullable Window window) {
    lists.add(list);
    SharedWindow shared = windows.computeIfAbsent(window, SharedWindow::new);
    shared.followers++;
    recount();
    return shared;
  }

  void leave(FollowedList list) {
    lists.remove(list);
    if (--list.window.followers == 0) {
      windows.remove(list.window.window);
      cutBytes -= list.window.heapBytes();
    }
    recount();
  }

  /** Gives the window its first cut. Returns false if that is over the limit of all mirrors. */
  boolean prepare(SharedWindow window) {
    long before = window.heapBytes();
    window.prepare(mirror());
    if (window.heapBytes() == before) {
      return true;
    }
    cutBytes += window.heapBytes() - before;
    recount();
    return !memory.isOverLimit();
  }

  /**
   * Brings the mirror and its windows to that version.
   *
   * @throws RuntimeException if the records that have arrived do not lead there
   */
  void beginRound(long version) {
    Mirror mirror = mirror();
    List<ChangeSetPart> parts = pending.take(mirror, version);
    if (!parts.isEmpty()) {
      Edits edits = mirror.apply(parts);
      cutBytes = 0;
      for (SharedWindow window : windows.values()) {
        window.beginRound(mirror, edits);
        cutBytes += window.heapBytes();
      }
      recount();
    }
    if (mirror.version() != version) {
      throw new Mirror.OutOfStep("version " + version + " has not arrived");
    }
  }

  void endRound() {
    windows.values().forEach(SharedWindow::endRound);
  }

  private void recount() {
    memory.add(-countedBytes, countedAsIdle);
    countedBytes =
        OWN_BYTES
            + 4L * name.recordKey().length()
            + cutBytes
            + (loaded == null ? 0 : loaded.mirror().heapBytes());
    countedAsIdle = lists.isEmpty();
    memory.add(countedBytes, countedAsIdle);
  }
}
