package dev.livefetch.internal.writer;

import dev.livefetch.internal.context.ShownObjects;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.Relayed;
import dev.livefetch.internal.view.GroupList;
import dev.livefetch.internal.view.InstanceKey;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Everything that some mutations did. The writer fills it, and from then on it is only read.
 *
 * @param taken the mutations that it covers, a prefix of those offered. Time alone can make a
 *     batch.
 * @param outcomes in the order in which they were made
 * @param retried the outcomes that may replace a stored rejection, with the seq of that
 * @param shown for each outcome with a command's value, the objects that it could show
 * @param groups the entries of views' groups and totals; an empty one is to be deleted
 * @param revoked the instances of requirements that lost their last object, if only for a while
 * @param committed the caller completes it once storage holds the batch, or fails it
 */
public record Batch(
    List<Mutation> taken,
    Layer changes,
    List<Event.Commit> commits,
    Map<Outcome.Key, Outcome> outcomes,
    Map<Outcome.Key, Long> retried,
    Map<Outcome.Key, ShownObjects> shown,
    Map<String, StoreHead> heads,
    Map<InstanceKey, Long> versions,
    Map<GroupList.Key, Optional<GroupList.Entry>> groups,
    List<InstanceKey> revoked,
    SourceNotes sources,
    List<Output.Bundle> bundles,
    Map<Status, Integer> counts,
    CompletableFuture<@Nullable Void> committed) {
  /** What became of a record. */
  public enum Status {
    APPLIED,
    REJECTED,
    DUPLICATE,
    FORWARDED,
    WAITING
  }

  static Batch over(Graph parent) {
    return new Batch(
        new ArrayList<>(),
        new Layer(parent),
        new ArrayList<>(),
        new LinkedHashMap<>(),
        new HashMap<>(),
        new HashMap<>(),
        new HashMap<>(),
        new HashMap<>(),
        new HashMap<>(),
        new ArrayList<>(),
        SourceNotes.empty(),
        new ArrayList<>(),
        new EnumMap<>(Status.class),
        new CompletableFuture<>());
  }

  /**
   * The objects that have news with no event of their own: a link made or cut, a missed delete, or
   * a change of a key.
   */
  public List<ObjectKey> touchedWithoutEvent() {
    return Stream.concat(
            changes.links().keySet().stream()
                .flatMap(link -> Stream.of(link.forward().owner(), link.backward().owner())),
            Stream.concat(sources.missedDeletes().stream(), sources.vacated().keySet().stream()))
        .toList();
  }

  /** The places of the records that had waited, and now have their outcomes. */
  public List<Relayed.Turn> endedWaits() {
    Set<Relayed.Turn> goingOn = new HashSet<>();
    sources
        .waits()
        .forEach(wait -> Optional.ofNullable(wait.relayed().turn()).ifPresent(goingOn::add));
    return taken.stream()
        .map(Mutation::relayed)
        .filter(Objects::nonNull)
        .map(Relayed::turn)
        .filter(
            turn ->
                turn != null
                    && turn.attempt() != Relayed.Attempt.IN_PART
                    && !goingOn.contains(turn))
        .toList();
  }
}
