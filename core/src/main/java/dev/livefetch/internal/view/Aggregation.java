package dev.livefetch.internal.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Rescoping;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One way in which a view sorts its matching objects into groups, and the totals that it keeps for
 * each. Rows that are groups, the totals of sections and the totals of the list are all kept so.
 * Compared by identity.
 */
public final class Aggregation {
  enum Kind {
    ROWS,
    SECTIONS,
    LIST
  }

  /**
   * What the groups show of the object that one of their keys names.
   *
   * @param key its index among the keys
   * @param values read from that object
   */
  record Followed(int key, Entity entity, List<Expression> values, Dependencies dependencies) {}

  final Kind kind;
  final List<Expression> keys;
  final List<Expression.GroupTotal> totals;
  final List<Followed> followed = new ArrayList<>();
  final Dependencies dependencies;

  private final List<Expression> inputs;

  /** For each column, how to read it from a group. */
  private final List<Function<GroupTotals, @Nullable Object>> readers = new ArrayList<>();

  /**
   * Takes a selection with the bindings in it.
   *
   * @param columns what is read of each group: keys, totals, and values that follow a key
   */
  Aggregation(Kind kind, Selection selection, List<Expression> keys, List<Expression> columns) {
    this.kind = kind;
    this.keys = keys;
    this.totals =
        columns.stream()
            .filter(Expression.GroupTotal.class::isInstance)
            .map(Expression.GroupTotal.class::cast)
            .distinct()
            .toList();
    this.inputs =
        Stream.concat(keys.stream(), totals.stream().map(Expression.GroupTotal::element)).toList();
    this.dependencies =
        Dependencies.of(
            selection.entity(),
            0,
            Stream.<Term>concat(Stream.of(selection.where()), inputs.stream()).toList());
    Map<Expression, Function<GroupTotals, @Nullable Object>> known = new HashMap<>();
    keys.forEach(key -> known.put(key, reader(keys.indexOf(key), GroupTotals::key)));
    totals.forEach(total -> known.put(total, reader(totals.indexOf(total), GroupTotals::total)));
    keys.forEach(key -> follow(key, columns, known));
    columns.forEach(column -> readers.add(requireNonNull(known.get(column))));
  }

  /** What each object gives: its keys, and then its element of each total. */
  public List<Expression> inputs() {
    return inputs;
  }

  @Nullable Object[] columnsOf(GroupTotals group) {
    @Nullable Object[] values = new Object[readers.size()];
    Arrays.setAll(values, i -> readers.get(i).apply(group));
    return values;
  }

  /**
   * The keys as a JSON array, in which equal numbers are spelt alike. Takes values that start with
   * the keys.
   */
  String idOf(@Nullable Object[] values, JsonOutput json) {
    json.beginArray();
    for (int i = 0; i < keys.size(); i++) {
      Object key = values[i] instanceof Double number ? shortest(number) : values[i];
      json.value(key == null ? null : Values.canonical(key));
    }
    return new String(json.endArray().take(), UTF_8);
  }

  /** Where an instance's groups are stored. */
  GroupList listOf(InstanceKey instance) {
    return new GroupList(
        instance.view().name(),
        instance.store(),
        kind.name().toLowerCase(Locale.ROOT) + " " + instance.variablesJson());
  }

  /** {@code Double.toString} gives other digits in other versions of Java. */
  private static BigDecimal shortest(double number) {
    return new BigDecimal(JsonOutput.text(number));
  }

  private void follow(
      Expression key,
      List<Expression> columns,
      Map<Expression, Function<GroupTotals, @Nullable Object>> known) {
    List<Expression> values = new ArrayList<>();
    int place = followed.size();
    for (Expression column : columns) {
      Expression value = known.containsKey(column) ? null : Rescoping.beyond(key, column);
      if (value != null) {
        known.put(column, reader(values.size(), (group, index) -> group.followed(place)[index]));
        values.add(value);
      }
    }
    if (key instanceof Expression.Path path
        && path.property() instanceof Relationship toOne
        && !values.isEmpty()) {
      followed.add(
          new Followed(
              keys.indexOf(key),
              toOne.target(),
              values,
              Dependencies.of(toOne.target(), 0, values)));
    }
  }

  private static Function<GroupTotals, @Nullable Object> reader(
      int index, BiFunction<GroupTotals, Integer, @Nullable Object> read) {
    return group -> read.apply(group, index);
  }
}
