package dev.livefetch.internal.fault;

import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * Collects the faults of one input, so that one refusal lists them all. That refusal has the code
 * and the place of the first, and the messages of all. Not thread-safe.
 */
public final class FaultList {
  private static final int MAX_FAULTS = 100;

  private final Set<Rejection> faults = new LinkedHashSet<>();

  /** Maps every item, and then throws the faults of all that failed. */
  public static <T, R> List<R> map(Collection<T> items, Function<T, R> mapper) {
    FaultList faults = new FaultList();
    List<R> mapped = new ArrayList<>(items.size());
    items.forEach(item -> faults.check(() -> mapped.add(mapper.apply(item))));
    faults.throwIfAny();
    return mapped;
  }

  /** The single faults that a refusal lists. */
  public static List<Rejection> listedBy(RejectedException refusal) {
    List<Rejection> listed =
        Arrays.stream(refusal.getSuppressed())
            .filter(RejectedException.class::isInstance)
            .map(fault -> ((RejectedException) fault).rejection())
            .toList();
    return listed.isEmpty() ? List.of(refusal.rejection()) : listed;
  }

  /** Rewrites each fault that a refusal lists. */
  public static RejectedException rewrite(
      RejectedException refusal, UnaryOperator<Rejection> change) {
    return refusal(listedBy(refusal).stream().map(change).toList());
  }

  /** Takes at least one fault. */
  public static RejectedException refusal(List<Rejection> faults) {
    Rejection first = faults.get(0);
    if (faults.size() == 1) {
      return new RejectedException(first);
    }
    String messages =
        faults.stream()
            .map(Rejection::message)
            .map(FaultList::sentence)
            .collect(joining(" Also: "));
    RejectedException refusal = new RejectedException(Faults.withMessage(first, messages));
    faults.forEach(fault -> refusal.addSuppressed(new RejectedException(fault)));
    return refusal;
  }

  /** Ends a message, so that another sentence can follow it. */
  public static String sentence(String message) {
    return message.endsWith(".") || message.endsWith("?") ? message : message + ".";
  }

  /** Gives {@code standIn} if the step fails, so that the next can be checked. */
  public <T> T attempt(Supplier<T> step, T standIn) {
    try {
      return step.get();
    } catch (RejectedException e) {
      add(e);
      return standIn;
    }
  }

  public void check(Runnable step) {
    try {
      step.run();
    } catch (RejectedException e) {
      add(e);
    }
  }

  /** Runs a step without which nothing more can be checked. */
  public <T> T require(Supplier<T> step) {
    try {
      return step.get();
    } catch (RejectedException e) {
      add(e);
      throw refusal(List.copyOf(faults));
    }
  }

  /** A limit that was reached ends the search, since looking on could cost any amount. */
  public void add(RejectedException refusal) {
    List<Rejection> listed = listedBy(refusal);
    faults.addAll(listed);
    if (faults.size() >= MAX_FAULTS || listed.stream().anyMatch(Code.TOO_LARGE::describes)) {
      throw refusal(faults.stream().limit(MAX_FAULTS).toList());
    }
  }

  public void throwIfAny() {
    if (!faults.isEmpty()) {
      throw refusal(List.copyOf(faults));
    }
  }
}
