package dev.livefetch.internal.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.SortOrder;
import dev.livefetch.internal.value.ValueText;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Applies one batch's edits to the groups that they touch, and to no others. Beside the groups it
 * keeps two kinds of list, so that no group is ever read: the values behind each minimum and
 * maximum, and for each object that a key names, the groups that show it.
 */
final class GroupUpdates {
  private static final int GROUP_BYTES = 500;
  private static final int TOTAL_BYTES = 120;

  /**
   * What one mutation did to one group. Each side has its columns, or is null if it has no objects.
   */
  record Change(
      Aggregation aggregation,
      InstanceKey instance,
      String id,
      @Nullable Object @Nullable [] before,
      @Nullable Object @Nullable [] after) {}

  private record Name(Aggregation aggregation, InstanceKey instance, String id) {
    GroupList.Key key() {
      return aggregation.listOf(instance).key(id);
    }
  }

  /** A group that the batch has read. */
  private static final class Open {
    final Name name;
    final GroupList.Key key;
    final GroupTotals totals;
    final BitSet unknown = new BitSet(0);
    boolean written;

    Open(Name name, GroupList.Key key, @Nullable String state) {
      this.name = name;
      this.key = key;
      this.totals = GroupTotals.read(name.aggregation(), state);
    }

    @Nullable Object @Nullable [] columns() {
      return totals.isEmpty() ? null : name.aggregation().columnsOf(totals);
    }
  }

  private final GroupCache cache;
  private final SortedLists lists;
  private final MemoryMeter memory;
  private final JsonOutput json = new JsonOutput();
  private final Map<Name, Open> open = new HashMap<>();

  /** Takes what waits until storage holds every earlier batch. */
  GroupUpdates(GroupCache cache, Runnable awaitCommit, MemoryMeter memory) {
    this.cache = cache;
    this.lists = new SortedLists(cache.source(), awaitCommit, memory);
    this.memory = memory;
  }

  /** Reads what the edits will touch, with a few queries. */
  void preload(List<GroupEdit> edits) {
    lists.readAll(
        edits.stream()
            .flatMap(
                edit ->
                    edit instanceof GroupEdit.Shown shown && isListed(shown.view())
                        ? Stream.of(showing(shown))
                        : Stream.empty())
            .toList());
    load(edits.stream().flatMap(edit -> namesOf(edit).stream()));
  }

  /** Reads the totals that each change set of these instances will carry, changed or not. */
  void preloadListTotals(Collection<InstanceKey> instances) {
    load(
        instances.stream()
            .flatMap(
                instance ->
                    Stream.ofNullable(instance.view().listTotals())
                        .map(
                            totals ->
                                new Name(totals, instance, totals.idOf(new Object[0], json)))));
  }

  /** Applies the edits of one mutation, and gives the groups that it changed. */
  List<Change> apply(List<? extends GroupEdit> edits) {
    Map<Open, @Nullable Object @Nullable []> before = new LinkedHashMap<>();
    for (GroupEdit edit : edits) {
      for (Name name : namesOf(edit)) {
        Open group = group(name);
        if (!before.containsKey(group)) {
          before.put(group, group.columns());
        }
        if (edit instanceof GroupEdit.Member member) {
          apply(member, group);
        } else if (edit instanceof GroupEdit.Shown shown) {
          group.totals.setFollowed(shown.place(), shown.values());
        }
      }
    }
    List<Change> changes = new ArrayList<>(before.size());
    before.forEach(
        (group, earlier) -> {
          lookUpExtremes(group);
          @Nullable Object @Nullable [] columns = group.columns();
          group.written |= earlier != null || columns != null;
          if ((earlier == null) != (columns == null)) {
            listShown(group, /* exists= */ columns != null);
          }
          if (!Arrays.equals(earlier, columns)) {
            changes.add(
                new Change(
                    group.name.aggregation(),
                    group.name.instance(),
                    group.name.id(),
                    earlier,
                    columns));
          }
        });
    return changes;
  }

  /** The columns of a group as it is now, even one with no objects. */
  @Nullable Object[] columns(
      Aggregation aggregation, InstanceKey instance, @Nullable Object... keys) {
    return aggregation.columnsOf(
        group(new Name(aggregation, instance, aggregation.idOf(keys, json))).totals);
  }

  /** Ends the batch, and gives the entries to store. An empty one is to be deleted. */
  Map<GroupList.Key, Optional<GroupList.Entry>> finish() {
    Map<GroupList.Key, Optional<GroupList.Entry>> groups = new HashMap<>();
    for (Open group : open.values()) {
      if (group.written) {
        groups.put(
            group.key,
            Optional.ofNullable(group.columns()).map(columns -> entryOf(group, columns)));
      }
    }
    cache.absorb(groups);
    lists.written().putAll(groups);
    return lists.written();
  }

  private GroupList.Entry entryOf(Open group, @Nullable Object[] columns) {
    Name name = group.name;
    byte[] rank = name.instance().view().rankOf(name.aggregation(), name.id(), columns);
    return new GroupList.Entry(Bytes.of(rank), group.totals.state(json));
  }

  private void apply(GroupEdit.Member member, Open group) {
    Aggregation aggregation = member.aggregation();
    if (member.joins()) {
      group.totals.add(member.inputs());
      IntStream.range(0, member.followed().size())
          .forEach(i -> group.totals.setFollowed(i, member.followed().get(i)));
    } else {
      group.totals.remove(member.inputs(), group.unknown);
    }
    for (int i = 0; i < aggregation.totals.size(); i++) {
      Expression.GroupTotal total = aggregation.totals.get(i);
      boolean highest = total.reduction() == Expression.Reduction.MAX;
      Object element = member.inputs()[aggregation.keys.size() + i];
      if (element != null && (highest || total.reduction() == Expression.Reduction.MIN)) {
        byte[] rank =
            SortOrder.key(
                List.of(new Selection.SortKey(total.element(), highest)),
                new Object[] {element},
                member.objectId());
        lists.set(
            extremes(group, i).key(member.objectId()),
            new GroupList.Entry(Bytes.of(rank), element.toString()),
            member.joins());
      }
    }
  }

  private void lookUpExtremes(Open group) {
    for (int i = group.unknown.nextSetBit(0); i >= 0; i = group.unknown.nextSetBit(i + 1)) {
      String first = group.totals.isEmpty() ? null : lists.first(extremes(group, i));
      group.totals.resetExtreme(
          i, ValueText.read(group.name.aggregation().totals.get(i).type(), first));
    }
    group.unknown.clear();
  }

  private static GroupList extremes(Open group, int total) {
    return group
        .key
        .list()
        .named("total " + total + " of " + group.key.list().name() + " " + group.key.id());
  }

  /** Each entry is a JSON array of texts: the group's id, and the instance's variables. */
  private void listShown(Open group, boolean exists) {
    Name name = group.name;
    List<Aggregation.Followed> followed = name.aggregation().followed;
    for (int i = 0; i < followed.size() && isListed(name.instance().view()); i++) {
      if (group.totals.key(followed.get(i).key()) instanceof String id) {
        String state =
            JsonOutput.text(
                Stream.concat(
                        Stream.of(name.id()),
                        name.instance().values().stream().map(Object::toString))
                    .toList());
        GroupList list = showing(name.instance().view(), name.instance().store(), i, id);
        lists.set(
            list.key(state), new GroupList.Entry(Bytes.of(state.getBytes(UTF_8)), state), exists);
      }
    }
  }

  /** With one key and one instance, an object's id names its only group. */
  private static boolean isListed(View view) {
    return requireNonNull(view.groups()).keys.size() > 1 || !view.variables().isEmpty();
  }

  private static GroupList showing(GroupEdit.Shown shown) {
    return showing(shown.view(), shown.store(), shown.place(), shown.objectId());
  }

  private static GroupList showing(View view, String store, int place, String id) {
    return new GroupList(view.name(), store, "showing " + place + " " + id);
  }

  private List<Name> namesOf(GroupEdit edit) {
    if (edit instanceof GroupEdit.Member member) {
      return List.of(new Name(member.aggregation(), member.instance(), member.groupId()));
    }
    GroupEdit.Shown shown = (GroupEdit.Shown) edit;
    View view = shown.view();
    Aggregation rows = requireNonNull(view.groups());
    if (!isListed(view)) {
      return List.of(
          new Name(
              rows,
              new InstanceKey(view, shown.store(), List.of()),
              rows.idOf(new Object[] {shown.objectId()}, json)));
    }
    List<Name> names = new ArrayList<>();
    for (String state : lists.all(showing(shown))) {
      Iterator<?> texts = ((List<?>) requireNonNull(JsonInput.parse(state))).iterator();
      String id = (String) texts.next();
      List<Object> values = new ArrayList<>();
      view.variables()
          .forEach(
              variable ->
                  values.add(
                      Values.canonical(
                          requireNonNull(ValueText.read(variable.type(), texts.next())))));
      names.add(new Name(rows, new InstanceKey(view, shown.store(), values), id));
    }
    return names;
  }

  private Open group(Name name) {
    if (!open.containsKey(name)) {
      load(Stream.of(name));
    }
    return requireNonNull(open.get(name));
  }

  private void load(Stream<Name> names) {
    Map<Name, GroupList.Key> keys = new LinkedHashMap<>();
    names
        .filter(name -> !open.containsKey(name))
        .forEach(name -> keys.computeIfAbsent(name, Name::key));
    keys.forEach(
        (name, key) -> {
          memory.workOn(name.instance().view());
          memory.hold(
              GROUP_BYTES
                  + 3L * name.id().length()
                  + (long) TOTAL_BYTES * name.aggregation().totals.size());
        });
    Map<GroupList.Key, String> states = cache.states(keys.values(), memory);
    keys.forEach((name, key) -> open.put(name, new Open(name, key, states.get(key))));
  }
}
