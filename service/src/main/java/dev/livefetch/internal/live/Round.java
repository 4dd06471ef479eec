package dev.livefetch.internal.live;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.live.FollowedInstance.Loaded;
import dev.livefetch.internal.mirror.Mirror;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.writer.StoreHead;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes some mirrors of one store to one mark.
 *
 * <p>Kafka shows a transaction in its partitions one by one, so a record with a seq says nothing of
 * other lists. PostgreSQL does: it holds each instance's version with the store's seq. A round
 * reads those together, waits until the records up to each version have come, and applies exactly
 * those. It covers the mirrors that have changed, and all that share a connection with one.
 */
final class Round {
  private static final Logger LOG = LoggerFactory.getLogger(Round.class);

  /** A mirror that the round covers. Its version is set when the sample has been read. */
  static final class Target {
    final FollowedInstance instance;
    final Loaded loaded;
    long version;

    private Target(FollowedInstance instance, Loaded loaded) {
      this.instance = instance;
      this.loaded = loaded;
    }

    /** A mirror can be dropped, or replaced, while its round waits. */
    @SuppressWarnings("ReferenceEquality")
    private boolean isCurrent() {
      return instance.loaded() == loaded;
    }

    private boolean hasArrived() {
      return !isCurrent() || instance.pending.reaches(loaded.mirror().epoch(), version);
    }
  }

  final Set<Subscription> subscriptions = new LinkedHashSet<>();

  /** All that it has looked at, whether it covers them or not. */
  final Set<FollowedInstance> instances = new HashSet<>();

  private final Catalog catalog;
  private final StoreHead head;
  private final Mark mark;
  private final long sampledNanos;
  private final List<Target> targets = new ArrayList<>();
  private final List<Target> missing = new ArrayList<>();
  private final List<Target> outdated = new ArrayList<>();
  private int read;

  Round(String store, StoreHead head, Catalog catalog, long sampledNanos) {
    this.catalog = catalog;
    this.head = head;
    this.mark = new Mark(store, head.seq(), head.time());
    this.sampledNanos = sampledNanos;
  }

  /** While time has passed for only some rows, a list that reads the clock is at no mark. */
  boolean isPartial() {
    return head.moment().isPartial();
  }

  void add(FollowedInstance instance) {
    Loaded loaded = instance.loaded();
    if (loaded == null || !instances.add(instance)) {
      return;
    }
    View view = catalog.views().get(instance.name.view());
    if (view == null || view.epoch() != loaded.mirror().epoch()) {
      outdated.add(new Target(instance, loaded));
    } else if (!isPartial() || view.timeTests().isEmpty()) {
      targets.add(new Target(instance, loaded));
    }
  }

  void add(Subscription subscription) {
    if (subscriptions.add(subscription)) {
      subscription.lists.forEach(list -> add(list.instance));
    }
  }

  /** The targets whose versions must be read next. */
  List<Target> takeUnread() {
    List<Target> unread = List.copyOf(targets.subList(read, targets.size()));
    read = targets.size();
    return unread;
  }

  /** This can add more targets. */
  void setVersion(Target target, long version) {
    target.version = version;
    if (version != target.loaded.mirror().version()) {
      missing.add(target);
      target.instance.lists.forEach(list -> add(list.subscription));
    }
  }

  boolean isComplete() {
    missing.removeIf(Target::hasArrived);
    return missing.isEmpty();
  }

  /** Whether it has waited for that long, and for longer than loading again would take. */
  boolean isOverdue(long nowNanos, long timeoutNanos) {
    long loadNanos = missing.stream().mapToLong(target -> target.loaded.nanos()).max().orElse(0);
    return nowNanos - sampledNanos > timeoutNanos + loadNanos;
  }

  /** Applies the records, and has each subscription deliver. What cannot get there is reloaded. */
  void finish(Consumer<FollowedInstance> reload, Consumer<Subscription> deliver) {
    outdated.stream().filter(Target::isCurrent).forEach(target -> reload.accept(target.instance));
    Set<FollowedInstance> atMark = new HashSet<>();
    for (Target target : targets) {
      if (target.isCurrent()) {
        try {
          target.instance.beginRound(target.version);
          atMark.add(target.instance);
        } catch (Mirror.OutOfStep | IndexOutOfBoundsException e) {
          LOG.debug("Loading {} again", target.instance.describe(), e);
          reload.accept(target.instance);
        }
      }
    }
    for (Subscription subscription : subscriptions) {
      subscription.advanceTo(mark, atMark::contains, sampledNanos);
      deliver.accept(subscription);
    }
    atMark.forEach(FollowedInstance::endRound);
  }
}
