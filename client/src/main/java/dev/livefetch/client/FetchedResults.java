package dev.livefetch.client;

import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.remote.Feed;
import dev.livefetch.internal.remote.Following;
import dev.livefetch.internal.remote.UnreachableException;
import dev.livefetch.internal.wire.Fields;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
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

  private final Listener<T> listener;
  private final CompletableFuture<Boolean> loaded = new CompletableFuture<>();
  private final Thread thread;
  private volatile boolean closed;

  /** Carries a listener's exception past the code that would take it for a lost connection. */
  private static final class Stop extends RuntimeException {
    private static final long serialVersionUID = 1;

    Stop(@Nullable RuntimeException cause) {
      super(cause);
    }
  }

  /** Guarded by itself. Only the follower's thread changes it. */
  private final SectionedList<T> list;

  private FetchedResults(Feed feed, ObjectMapping<T> mapping, Listener<T> listener) {
    this.listener = listener;
    this.list = new SectionedList<>(mapping, listener);
    this.thread = new Thread(() -> follow(feed), "livefetch-follower");
    thread.setDaemon(true);
  }

  static <T> FetchedResults<T> start(Feed feed, ObjectMapping<T> mapping, Listener<T> listener) {
    FetchedResults<T> results = new FetchedResults<>(feed, mapping, listener);
    results.thread.start();
    try {
      results.loaded.join();
      return results;
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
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
    thread.interrupt();
  }

  private void follow(Feed feed) {
    try {
      new Following(new Relay()).run(feed);
    } catch (InterruptedException e) {
      loaded.complete(false);
    } catch (UnreachableException e) {
      fail(LivefetchException.of(e));
    } catch (RuntimeException e) {
      fail(e instanceof Stop && e.getCause() instanceof RuntimeException cause ? cause : e);
    } finally {
      loaded.completeExceptionally(
          new IllegalStateException("the follower ended before the list had loaded"));
    }
  }

  private void fail(RuntimeException failure) {
    if (!loaded.completeExceptionally(failure) && !closed) {
      listener.didFail(failure);
    }
  }

  private final class Relay implements Following.Observer {
    @Override
    public void reload(Fields snapshot) {
      guarded(() -> load(snapshot));
    }

    @Override
    public void apply(List<Fields> parts) {
      guarded(() -> change(parts));
    }

    private void guarded(Runnable step) {
      if (closed) {
        throw new Stop(null);
      }
      try {
        step.run();
      } catch (RuntimeException e) {
        throw new Stop(e);
      }
    }

    private void load(Fields snapshot) {
      synchronized (list) {
        list.reload(snapshot);
      }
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
