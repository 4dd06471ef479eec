package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.json.JsonOutput;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one mutation did to the totals of one instance. */
final class TotalsChange {
  private final InstanceKey key;
  private final GroupUpdates groups;
  private final JsonOutput json;
  private final List<GroupUpdates.Change> shownSections = new ArrayList<>();
  private boolean listChanged;

  /** Applies the edits. Takes the instance as it is before the mutation. */
  TotalsChange(
      InstanceKey key,
      Instance instance,
      List<GroupEdit.Member> edits,
      GroupUpdates groups,
      JsonOutput json) {
    this.key = key;
    this.groups = groups;
    this.json = json;
    for (GroupUpdates.Change change : groups.apply(edits)) {
      if (change.aggregation().kind == Aggregation.Kind.LIST) {
        listChanged = !totalsOf(change, change.before()).equals(totalsOf(change, change.after()));
      } else if (change.before() != null
          && change.after() != null
          && !totalsOf(change, change.before()).equals(totalsOf(change, change.after()))
          && instance.shows(prefixOf(change))) {
        shownSections.add(change);
      }
    }
  }

  /** Takes the instance as it is after the mutation. */
  void addTo(ChangeSet changeSet, Instance instance) {
    View view = key.view();
    for (GroupUpdates.Change change : shownSections) {
      byte[] prefix = prefixOf(change);
      if (instance.shows(prefix)) {
        changeSet.updateSection(instance.section(prefix));
      }
    }
    changeSet.setTotals(
        listChanged,
        () -> view.writeTotals(groups.columns(requireNonNull(view.listTotals()), key), json),
        name ->
            view.writeTotals(
                groups.columns(requireNonNull(view.sectionTotals()), key, name), json));
  }

  private JsonOutput.Encoded totalsOf(
      GroupUpdates.Change change, @Nullable Object @Nullable [] columns) {
    Aggregation aggregation = change.aggregation();
    return key.view()
        .writeTotals(
            columns == null ? aggregation.columnsOf(new GroupTotals(aggregation)) : columns, json);
  }

  private byte[] prefixOf(GroupUpdates.Change change) {
    return key.view().rankOf(change.aggregation(), change.id(), requireNonNull(change.after()));
  }
}
