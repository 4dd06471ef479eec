package dev.livefetch.internal.live;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Revisions;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.postgres.system.RevocationsDao;
import dev.livefetch.internal.query.Requirements;
import dev.livefetch.internal.rule.ReadAccess;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.wire.Actor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Lets end users follow what their rules allow, and ends their lists when that stops.
 *
 * <p>A requirement is read once, when a list begins. From then on the writer notes each time that
 * one loses its last match, in the mutation's own transaction. Every round reads those notes from
 * its own sample before it begins, so a list ends before anything of that mutation is sent, and a
 * round costs one probe for each store however many follow.
 */
final class Admissions {
  /** No record announces a revocation in a quiet store. */
  private static final long POLL_NANOS = Duration.ofMillis(500).toNanos();

  private static final long TRUSTED_NANOS = RevocationsDao.KEPT.dividedBy(2).toNanos();

  /** The lists of one store that rest on a requirement. */
  private static final class Watched {
    final Map<String, Set<FollowedList>> byKey = new HashMap<>();
    long position;
    long readNanos = System.nanoTime();

    Watched(long position) {
      this.position = position;
    }
  }

  /**
   * What the rules say of a request, before any requirement is read.
   *
   * @param list null for a new one
   */
  private record Candidate(
      Connection connection,
      FollowRequest request,
      @Nullable FollowedList list,
      InstanceKey instance,
      ReadAccess.Permit permit) {}

  private final Limits limits;
  private final Set<Connection> asking = new LinkedHashSet<>();

  /** Every list that a role allows, with the keys of the requirements that it meets. */
  private final Map<FollowedList, Set<String>> admitted = new HashMap<>();

  /** Those to decide again, with the keys that have been revoked meanwhile. */
  private final Map<FollowedList, Set<String>> doubtful = new LinkedHashMap<>();

  private final Map<String, Watched> stores = new HashMap<>();
  private @Nullable Revisions revisions;
  private long polledNanos = System.nanoTime();

  Admissions(Limits limits) {
    this.limits = limits;
  }

  /** Hears that a connection has requests that wait. */
  void ask(Connection connection) {
    asking.add(connection);
  }

  /** Hears that a list's token has changed. */
  void doubt(FollowedList list) {
    doubtful.putIfAbsent(list, new HashSet<>());
  }

  /** Returns whether the old list needed nothing more than the new one has been given. */
  boolean isSettled(FollowedList list) {
    return admitted.containsKey(list) && !doubtful.containsKey(list);
  }

  /** Moves what a settled list meets to the one that takes its place. */
  void handOver(FollowedList old, FollowedList list) {
    hold(list, new HashSet<>(requireNonNull(admitted.get(old))));
  }

  void forget(FollowedList list) {
    doubtful.remove(list);
    Set<String> keys = admitted.remove(list);
    Watched watched = stores.get(list.subscription.store);
    if (keys != null && watched != null) {
      keys.forEach(
          key ->
              watched.byKey.computeIfPresent(
                  key, (same, lists) -> lists.remove(list) && lists.isEmpty() ? null : lists));
    }
  }

  boolean needsSample(long nowNanos) {
    return !asking.isEmpty()
        || !doubtful.isEmpty()
        || (!stores.isEmpty() && nowNanos - polledNanos > POLL_NANOS);
  }

  /** PostgreSQL cannot be asked, so the requests that wait end. */
  void fail(Rejection cause) {
    List.copyOf(asking)
        .forEach(
            connection ->
                connection.waiting().forEach(request -> connection.endList(request.id(), cause)));
    asking.clear();
  }

  /**
   * Brings the lists of at least those stores up to the sample. If it throws, no round may begin.
   */
  void update(Sample sample, Collection<String> due, long nowNanos) {
    if (!sample.catalog().revisions().equals(revisions)) {
      revisions = sample.catalog().revisions();
      admitted.keySet().forEach(this::doubt);
    }
    boolean polls = nowNanos - polledNanos > POLL_NANOS;
    stores.values().removeIf(watched -> polls && watched.byKey.isEmpty());
    Set<String> wanted = new HashSet<>(due);
    doubtful.keySet().forEach(list -> wanted.add(list.subscription.store));
    asking.forEach(
        connection -> connection.waiting().forEach(request -> wanted.add(request.store())));
    readRevocations(sample, polls ? stores.keySet() : wanted, nowNanos);
    polledNanos = polls ? nowNanos : polledNanos;
    decide(sample);
  }

  private void readRevocations(Sample sample, Set<String> wanted, long nowNanos) {
    Map<String, Long> positions = new HashMap<>();
    for (String store : wanted) {
      Watched watched = stores.get(store);
      if (watched != null) {
        positions.put(store, watched.position);
        if (nowNanos - watched.readNanos > TRUSTED_NANOS) {
          watched.byKey.values().forEach(lists -> lists.forEach(this::doubt));
        }
      }
    }
    sample.connection().dao(RevocationsDao.class).after(positions, this::revoke);
    positions.keySet().forEach(store -> requireNonNull(stores.get(store)).readNanos = nowNanos);
  }

  private void revoke(RevocationsDao.Row row) {
    Watched watched = requireNonNull(stores.get(row.store()));
    watched.position = row.n();
    for (FollowedList list : watched.byKey.getOrDefault(row.key(), Set.of())) {
      doubtful.computeIfAbsent(list, unused -> new HashSet<>()).add(row.key());
    }
  }

  private void decide(Sample sample) {
    List<Candidate> candidates = new ArrayList<>();
    for (FollowedList list : List.copyOf(doubtful.keySet())) {
      consider(sample, list.subscription.connection, list.request, list, candidates);
    }
    for (Connection connection : asking) {
      connection
          .waiting()
          .forEach(request -> consider(sample, connection, request, /* list= */ null, candidates));
    }
    Set<InstanceKey> met =
        new Requirements(sample.connection())
            .met(
                candidates.stream()
                    .flatMap(candidate -> candidate.permit().requirements().stream())
                    .toList());
    for (InstanceKey requirement : met) {
      stores.computeIfAbsent(
          requirement.store(),
          store -> new Watched(sample.connection().dao(RevocationsDao.class).last(store)));
    }
    asking.clear();
    candidates.forEach(candidate -> settle(candidate, met));
  }

  private void consider(
      Sample sample,
      Connection connection,
      FollowRequest request,
      @Nullable FollowedList list,
      List<Candidate> candidates) {
    Catalog catalog = sample.catalog();
    try {
      Actor user = connection.userIn(request.store(), catalog);
      ReadAccess.Permit permit =
          user == null
              ? new ReadAccess.Permit(request.variables(), List.of())
              : new ReadAccess(catalog.rules(), user, limits)
                  .view(
                      request.view(),
                      catalog.views().get(request.view()),
                      request.store(),
                      request.variables());
      InstanceKey instance =
          InstanceKey.of(catalog.view(request.view()), request.store(), permit.variables(), limits);
      candidates.add(new Candidate(connection, request, list, instance, permit));
    } catch (RejectedException e) {
      connection.refuse(request, list, e.rejection());
    }
  }

  private void settle(Candidate candidate, Set<InstanceKey> met) {
    FollowedList list = candidate.list();
    Set<String> keys =
        candidate.permit().requirements().stream()
            .filter(met::contains)
            .map(RevocationsDao::keyOf)
            .collect(Collectors.toCollection(HashSet::new));
    keys.removeAll(list == null ? Set.of() : doubtful.getOrDefault(list, Set.of()));
    if ((keys.isEmpty() && !candidate.permit().requirements().isEmpty())
        || (list != null
            && !list.instance.name.equals(FollowedInstance.Name.of(candidate.instance())))) {
      candidate
          .connection()
          .refuse(
              candidate.request(),
              list,
              ReadAccess.refusal("view", candidate.request().view()).rejection());
    } else if (list == null) {
      hold(
          candidate
              .connection()
              .admit(candidate.request(), candidate.instance(), candidate.permit().variables()),
          keys);
    } else {
      forget(list);
      hold(list, keys);
    }
  }

  private void hold(FollowedList list, Set<String> keys) {
    admitted.put(list, keys);
    for (String key : keys) {
      requireNonNull(stores.get(list.subscription.store))
          .byKey
          .computeIfAbsent(key, unused -> new HashSet<>(2))
          .add(list);
    }
  }
}
