package dev.livefetch.internal.view;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.predicate.Evaluator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Makes the groups of a new epoch from a store's objects, a few thousand at a time. */
public final class GroupFill {
  private static final long CHUNK_BYTES = 4 << 20;
  private static final int EDIT_BYTES = 800;

  private record Member(InstanceKey instance, String id, @Nullable Object[] inputs) {}

  private final Aggregation aggregation;
  private final Evaluator evaluator;
  private final GroupSource source;
  private final Consumer<Map<GroupList.Key, Optional<GroupList.Entry>>> store;
  private final JsonOutput json = new JsonOutput();
  private final List<Member> waiting = new ArrayList<>();
  private long bytes;

  /** The source must see at once what {@code store} is given. */
  public GroupFill(
      Aggregation aggregation,
      Evaluator evaluator,
      GroupSource source,
      Consumer<Map<GroupList.Key, Optional<GroupList.Entry>>> store) {
    this.aggregation = aggregation;
    this.evaluator = evaluator;
    this.source = source;
    this.store = store;
  }

  /** Takes an object of the instance, with its values of {@link Aggregation#inputs()}. */
  public void add(InstanceKey instance, String id, @Nullable Object[] inputs) {
    waiting.add(new Member(instance, id, inputs));
    bytes += EDIT_BYTES + 4 * ViewDelta.weight(inputs);
    if (bytes > CHUNK_BYTES) {
      flush();
    }
  }

  public void flush() {
    evaluator
        .graph()
        .preload(
            waiting.stream()
                .flatMap(
                    member ->
                        GroupDelta.keyObjects(
                            aggregation, member.instance().store(), member.inputs()))
                .distinct()
                .toList());
    List<GroupEdit> edits = new ArrayList<>();
    for (Member member : waiting) {
      edits.add(
          new GroupEdit.Member(
              aggregation,
              member.instance(),
              aggregation.idOf(member.inputs(), json),
              member.id(),
              member.inputs(),
              /* joins= */ true,
              GroupDelta.followed(
                  aggregation, member.instance().store(), member.inputs(), evaluator)));
    }
    GroupUpdates updates =
        new GroupUpdates(
            new GroupCache(source), () -> {}, new MemoryMeter(Limits.WIDEST, held -> {}));
    updates.preload(edits);
    updates.apply(edits);
    store.accept(updates.finish());
    waiting.clear();
    bytes = 0;
  }
}
