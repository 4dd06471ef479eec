package dev.livefetch.client;

import dev.livefetch.data.Window;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.remote.Feed;
import dev.livefetch.internal.remote.Following;
import dev.livefetch.internal.remote.UnreachableException;
import dev.livefetch.internal.wire.Fields;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A view's list, kept current. It joins late, joins parts, drops repeats, connects again, and
 * reloads by itself after a gap or a new epoch. Any thread may read it, and always sees the list of
 * one version.
 */
public final class FetchedResults<T> implements AutoCloseable {
  /** What happened to an object. A section never moves, and is updated when its totals change. */
  public enum ChangeType {
    INSERT,
    DELETE,
    MOVE,
    UPDATE
  }

  /** One section. Without {@code sectionBy} there is exactly one, named null. */
  public record Section<T>(@Nullable Object name, @Nullable String indexTitle, List<T> objects) {}

  /**
   * Where a window lies in the whole list.
   *
   * @param offset the rows before the window
   * @param total the rows of the whole list
   * @param anchor the place of the row that the window is around, from 0, while it is in the list
   */
  public record Position(long offset, long total, OptionalLong anchor) {}

  /**
   * A deleted section's index is in the list before the change set, any other's in the list after
   * it.
   */
  public record SectionChange(ChangeType type, int index, @Nullable Object name) {}

  /**
   * One object's change.
   *
   * @param object as it is now, or as it last was for a delete
   * @param indexPath in the list before the change set; null for an insert
   * @param newIndexPath in the list after it; null for a delete
   * @param destroyed for a delete, false if the object only left the list
   */
  public record ObjectChange<T>(
      ChangeType type,
      String id,
      T object,
      @Nullable IndexPath indexPath,
      @Nullable IndexPath newIndexPath,
      boolean destroyed) {}

  /**
   * Is called on the follower's own thread, one call at a time. The list stands still during a
   * call.
   */
  public interface Listener<T> {
    /** The whole list was loaded: at first, and whenever it had to start over. */
    default void didReload(FetchedResults<T> results) {}

    /** The list is still as it was. In the calls that follow, it has changed. */
    default void willChange(FetchedResults<T> results) {}

    /**
     * A section was inserted or deleted, or its totals changed. These calls come before those for
     * objects.
     */
    default void didChangeSection(SectionChange change) {}

    /** An object was inserted, deleted, moved or updated. */
    default void didChangeObject(ObjectChange<T> change) {}

    /** Every change of the change set has been reported. */
    default void didChange(FetchedResults<T> results) {}

    /**
     * Gives a section its index title. The suggestion is the first character of its name, in upper
     * case.
     */
    default @Nullable String sectionIndexTitle(@Nullable Object name, @Nullable String suggested) {
      return suggested;
    }

    /**
     * Following has ended for good: the view is gone, the token is refused, or a call of this
     * listener threw.
     */
    default void didFail(RuntimeException cause) {
      throw cause;
    }
  }

  /** Gives the feed of a window, or for null of the whole list. */
  interface Feeds {
    Feed of(@Nullable Window window);
  }

  /** Carries a listener's exception past the code that would take it for a lost connection. */
  private static final class Stop extends RuntimeException {
    private static final long serialVersionUID = 1;

    Stop(@Nullable RuntimeException cause) {
      super(cause);
    }
  }

  private final Feeds feeds;
  private final Listener<T> listener;

  /** Guarded by itself. Only a thread that holds {@link #changeLock} changes it. */
  private final SectionedList<T> list;

  /** Held through each change and its calls of the listener, since two feeds meet at a move. */
  private final Object changeLock = new Object();

  /** All whose threads run. */
  private final Set<Follower> followers = ConcurrentHashMap.newKeySet();

  private volatile boolean closed;

  private FetchedResults(Feeds feeds, ObjectMapping<T> mapping, Listener<T> listener) {
    this.feeds = feeds;
    this.listener = listener;
    this.list = new SectionedList<>(mapping, listener);
  }

  static <T> FetchedResults<T> start(
      Feeds feeds, @Nullable Window window, ObjectMapping<T> mapping, Listener<T> listener) {
    FetchedResults<T> results = new FetchedResults<>(feeds, mapping, listener);
    results.open(window);
    return results;
  }

  /**
   * Shows another window of the same list. It returns once that has loaded, and the listener has
   * had {@link Listener#didReload}. If it throws, the earlier window goes on.
   *
   * @throws IllegalStateException in a call of the listener, or if the results are closed
   */
  public void moveTo(Window window) {
    if (closed || Thread.holdsLock(changeLock)) {
      throw new IllegalStateException(
          closed ? "the results are closed" : "a window cannot be moved by its own listener");
    }
    open(window);
  }

  /** Where the rows lie in the whole list. Without a window, they are all of it. */
  public Position position() {
    synchronized (list) {
      return list.position();
    }
  }

  /** Returns a copy. */
  public List<Section<T>> sections() {
    synchronized (list) {
      return list.sections();
    }
  }

  /** Returns a copy of all sections' objects, in order. */
  public List<T> objects() {
    return sections().stream().flatMap(section -> section.objects().stream()).toList();
  }

  /** Returns the object at a section and row of the list as it is now. */
  public T objectAt(IndexPath path) {
    synchronized (list) {
      return list.objectAt(path);
    }
  }

  /** Returns the section and row of the object with this id, if it is in the list. */
  public Optional<IndexPath> indexPathOf(String id) {
    synchronized (list) {
      return list.indexPathOf(id);
    }
  }

  /** The number of objects in all sections. */
  public int count() {
    synchronized (list) {
      return list.count();
    }
  }

  /**
   * The totals of the whole list, keyed as the view writes them, such as {@code @count}. Values
   * come as JSON holds them. Empty for a view that has no {@code totals}.
   */
  public Map<String, @Nullable Object> totals() {
    synchronized (list) {
      return list.totals();
    }
  }

  /**
   * The totals of each of the {@link #sections}, in order. They are empty without {@code
   * sectionBy}.
   */
  public List<Map<String, @Nullable Object>> sectionTotals() {
    synchronized (list) {
      return list.sectionTotals();
    }
  }

  /** The {@code now()} of the view at its latest snapshot or change set. */
  public Instant time() {
    synchronized (list) {
      return list.time();
    }
  }

  /** A seq of the store at which the list was as it is now. */
  public long seq() {
    synchronized (list) {
      return list.seq();
    }
  }

  /** Stops following. The list stays readable. */
  @Override
  public void close() {
    closed = true;
    followers.forEach(Follower::stop);
  }

  private void open(@Nullable Window window) {
    Follower follower = new Follower(feeds.of(window));
    followers.add(follower);
    follower.thread.start();
    try {
      follower.loaded.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Follows one feed on a thread of its own. From its first snapshot on, the list is its own. */
  private final class Follower implements Following.Observer {
    final CompletableFuture<Boolean> loaded = new CompletableFuture<>();
    final Thread thread;
    private volatile boolean stopped;

    Follower(Feed feed) {
      thread = new Thread(() -> follow(feed), "livefetch-follower");
      thread.setDaemon(true);
    }

    void stop() {
      stopped = true;
      thread.interrupt();
    }

    @Override
    public void reload(Fields snapshot) {
      guarded(() -> load(snapshot));
    }

    @Override
    public void apply(List<Fields> parts) {
      guarded(() -> change(parts));
    }

    private void follow(Feed feed) {
      try {
        new Following(this).run(feed);
      } catch (InterruptedException e) {
        loaded.complete(false);
      } catch (UnreachableException e) {
        fail(LivefetchException.of(e));
      } catch (RuntimeException e) {
        fail(e instanceof Stop && e.getCause() instanceof RuntimeException cause ? cause : e);
      } finally {
        followers.remove(this);
        loaded.completeExceptionally(
            new IllegalStateException("the follower ended before the list had loaded"));
      }
    }

    private void fail(RuntimeException failure) {
      if (closed || stopped) {
        loaded.complete(false);
      } else if (!loaded.completeExceptionally(failure)) {
        synchronized (changeLock) {
          listener.didFail(failure);
        }
      }
    }

    private void guarded(Runnable step) {
      synchronized (changeLock) {
        if (closed || stopped) {
          throw new Stop(null);
        }
        try {
          step.run();
        } catch (RuntimeException e) {
          throw new Stop(e);
        }
      }
    }

    private void load(Fields snapshot) {
      synchronized (list) {
        list.reload(snapshot);
      }
      followers.stream()
          .filter(other -> !other.equals(this) && other.loaded.isDone())
          .forEach(Follower::stop);
      listener.didReload(FetchedResults.this);
      loaded.complete(true);
    }

    private void change(List<Fields> parts) {
      listener.willChange(FetchedResults.this);
      SectionedList.Applied<T> applied;
      synchronized (list) {
        applied = list.apply(parts);
      }
      applied.sections().forEach(listener::didChangeSection);
      applied.objects().forEach(listener::didChangeObject);
      listener.didChange(FetchedResults.this);
    }
  }
}
