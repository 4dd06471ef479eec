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
        boolean renewable =
            epoch > 0 && feed.renewsTokens() && e.rejection().code().equals("unauthorized");
        if (!renewable || ++refusals > MAX_REFUSALS) {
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
    long step = part.count("version") - version;
    // A window skips the versions that do not change it.
    step = part.has("window") ? Long.signum(step) : step;
    long order =
        part.count("epoch") != epoch ? Long.signum(part.count("epoch") - epoch) * 2L : step;
    if (order <= 0 || (order == 1 && part.count("part") <= parts.size())) {
      return;
    }
    if (order > 1 || part.count("part") > parts.size() + 1) {
      throw new OutOfStep();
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
