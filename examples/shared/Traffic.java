package dev.livefetch.internal.examples;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import java.time.Duration;
import java.util.stream.Stream;

/**
 * Plays an application's other users. No list depends on it: it sends only what those users would.
 * Used from one thread.
 */
public interface Traffic {
  /** What is there before anyone signs in. Each mutation has a fixed id, so it is applied once. */
  Stream<Mutation> firstData();

  /** What somebody does next. */
  Mutation next(Livefetch service);

  /** The time between two of those. */
  Duration pause();
}
