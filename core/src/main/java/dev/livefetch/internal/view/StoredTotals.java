package dev.livefetch.internal.view;

import dev.livefetch.internal.json.JsonOutput;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the committed totals of some instances of one view, as JSON. Each is null for a view
 * without totals.
 */
public final class StoredTotals {
  /** About this many totals of sections are read ahead, and the rest one by one. */
  private static final int READ_AHEAD = 10_000;

  private static final long READ_AHEAD_BYTES = 8 << 20;

  private final GroupSource source;
  private final View view;
  private final Map<GroupList.Key, String> states = new HashMap<>();
  private final JsonOutput json = new JsonOutput();
  private long bytes;

  public StoredTotals(GroupSource source, View view, List<InstanceKey> instances) {
    this.source = source;
    this.view = view;
    readAhead(view.listTotals(), instances, 1);
    readAhead(
        view.sectionTotals(),
        instances,
        Math.min(view.selection().end(), 1 + READ_AHEAD / Math.max(1, instances.size())));
  }

  /** The totals of a list with no objects. */
  public static JsonOutput.@Nullable Encoded ofNothing(View view) {
    Aggregation list = view.listTotals();
    return list == null
        ? null
        : view.writeTotals(list.columnsOf(new GroupTotals(list)), new JsonOutput());
  }

  /** Whether the view has totals, and they cover some object. */
  public boolean coverAnything(InstanceKey instance) {
    Aggregation list = view.listTotals();
    return list != null && !group(list, instance).isEmpty();
  }

  public JsonOutput.@Nullable Encoded ofList(InstanceKey instance) {
    Aggregation list = view.listTotals();
    return list == null ? null : view.writeTotals(list.columnsOf(group(list, instance)), json);
  }

  public JsonOutput.@Nullable Encoded ofSection(InstanceKey instance, @Nullable Object name) {
    Aggregation sections = view.sectionTotals();
    return sections == null
        ? null
        : view.writeTotals(sections.columnsOf(group(sections, instance, name)), json);
  }

  private GroupTotals group(
      Aggregation aggregation, InstanceKey instance, @Nullable Object... keys) {
    GroupList.Key key = aggregation.listOf(instance).key(aggregation.idOf(keys, json));
    @Nullable String[] state = {states.get(key)};
    if (state[0] == null) {
      source.states(List.of(key), (same, text) -> state[0] = text);
    }
    return GroupTotals.read(aggregation, state[0]);
  }

  private void readAhead(
      @Nullable Aggregation aggregation, List<InstanceKey> instances, long limit) {
    if (aggregation != null) {
      source.first(
          instances.stream().map(aggregation::listOf).toList(),
          limit,
          (list, entry) -> {
            bytes += entry.state().length();
            if (bytes < READ_AHEAD_BYTES) {
              states.put(
                  list.key(
                      aggregation.idOf(GroupTotals.read(aggregation, entry.state()).keys(), json)),
                  entry.state());
            }
          });
    }
  }
}
