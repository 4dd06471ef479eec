package dev.livefetch.internal.remote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.List;

/** Turns a feed's messages into snapshots and whole change sets that are sure to follow on. */
public final class Following implements Feed.Sink {
  private static final long MAX_PAUSE_MILLIS = 2000;

  /** A supplier has about a minute to replace a token that has run out. */
  private static final int MAX_REFUSALS = 35;

  /** Hears only what applies to the list as it stands. */
  public interface Observer {
    void reload(Fields snapshot);

    void apply(List<Fields> parts);

    /** The connection failed, and will be tried again. */
    default void interrupted(UnreachableException cause) {}
  }

  /** A change set is missing, or a new epoch has begun. */
  private static final class OutOfStep extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private final Observer observer;
  private final List<Fields> parts = new ArrayList<>();
  private boolean inStep;
  private long epoch;
  private long version;
  private long pauseMillis;
  private int refusals;

  public Following(Observer observer) {
    this.observer = observer;
  }

  /**
   * Follows until the thread is interrupted, connecting again whenever it must.
   *
   * @throws RejectedException if the view is gone or the token is refused
   * @throws UnreachableException if the very first connection fails
   */
  public void run(Feed feed) throws InterruptedException {
    while (true) {
      try {
        parts.clear();
        feed.run(inStep ? epoch + "-" + version : null, this);
        refusals = 0;
      } catch (OutOfStep e) {
        inStep = false;
      } catch (UnreachableException e) {
        if (epoch == 0) {
          throw e;
        }
        observer.interrupted(e);
      } catch (RejectedException e) {
        if (epoch == 0 || !feed.mayRecoverFrom(e) || ++refusals > MAX_REFUSALS) {
          throw e;
        }
      }
      Thread.sleep(pauseMillis);
      pauseMillis = Math.min(2 * pauseMillis + 50, MAX_PAUSE_MILLIS);
    }
  }

  @Override
  public void snapshot(Fields snapshot) {
    boolean known = epoch == snapshot.count("epoch") && version == snapshot.count("version");
    epoch = snapshot.count("epoch");
    version = snapshot.count("version");
    inStep = true;
    refusals = 0;
    parts.clear();
    if (!known) {
      pauseMillis = 0;
      observer.reload(snapshot);
    }
  }

  @Override
  public void part(Fields part) {
    long epochsAhead = part.count("epoch") - epoch;
    long versionsAhead = part.count("version") - version;
    if (epochsAhead < 0 || (epochsAhead == 0 && versionsAhead <= 0)) {
      return;
    }
    // A window skips the versions that do not change it.
    boolean missesVersion = versionsAhead > 1 && !part.has("window");
    if (epochsAhead > 0 || missesVersion || part.count("part") > parts.size() + 1) {
      throw new OutOfStep();
    }
    if (part.count("part") <= parts.size()) {
      return;
    }
    parts.add(part);
    if (parts.size() == part.count("parts")) {
      version = part.count("version");
      pauseMillis = 0;
      observer.apply(List.copyOf(parts));
      parts.clear();
    }
  }
}
