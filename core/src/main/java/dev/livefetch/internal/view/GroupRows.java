package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** The rows of views whose rows are groups. */
public final class GroupRows {
  private GroupRows() {}

  /** Does for such a view what {@link InstanceSource#rows} does. */
  public static void read(
      GroupSource source,
      View view,
      List<InstanceKey> instances,
      long limit,
      BiConsumer<InstanceKey, InstanceSource.Row> found) {
    Aggregation groups = requireNonNull(view.groups());
    Map<GroupList, InstanceKey> lists = new LinkedHashMap<>();
    instances.forEach(instance -> lists.put(groups.listOf(instance), instance));
    JsonOutput json = new JsonOutput();
    source.first(
        List.copyOf(lists.keySet()),
        limit,
        (list, entry) -> {
          GroupTotals group = GroupTotals.read(groups, entry.state());
          found.accept(
              requireNonNull(lists.get(list)),
              row(view, groups.idOf(group.keys(), json), groups.columnsOf(group)));
        });
  }

  /** Throws a rejection if the group is too large to publish. */
  static RowChange changeOf(
      GroupUpdates.Change change, Limits limits, JsonOutput json, MemoryMeter memory) {
    View view = change.instance().view();
    InstanceSource.Row before =
        change.before() == null ? null : row(view, change.id(), change.before());
    InstanceSource.Row after =
        change.after() == null ? null : row(view, change.id(), change.after());
    RowChange row =
        new RowChange(
            change.id(),
            before == null ? null : view.position(before.id(), before.values()),
            after == null ? null : view.position(after.id(), after.values()),
            new Form(() -> view.writeForm(requireNonNull(after), json).take(), memory),
            before == null
                || after == null
                || !view.sameProperties(before.values(), after.values()),
            /* destroyed= */ after == null);
    memory.hold(ViewDelta.bytesOf(row));
    if (after != null) {
      long weight = ViewDelta.weight(after.values()) + 2L * change.id().length();
      row.form().holds(weight);
      ViewDelta.checkSize(change.instance(), row, weight, () -> "a group", limits);
    }
    return row;
  }

  /** Takes the plain values of the sort, and then the properties. */
  private static InstanceSource.Row row(View view, String id, @Nullable Object[] columns) {
    return new InstanceSource.Row(id, view.withSortValues(columns), /* object= */ null);
  }
}
