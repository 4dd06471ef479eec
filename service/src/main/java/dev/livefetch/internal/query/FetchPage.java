package dev.livefetch.internal.query;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.state.PastState;
import dev.livefetch.internal.postgres.state.Replay;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.predicate.ChildList;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.AsOf;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.FetchPlan.Shape;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BinaryOperator;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Answers one page of one fetch request, inside the caller's repeatable read. */
public final class FetchPage {
  private final FetchPlan plan;
  private final Selection selection;
  private final Limits limits;
  private final Spool reply;
  private final ObjectQueries queries;
  private final Prefetch prefetch;
  private final Map<String, Long> seqs = new LinkedHashMap<>();
  private Cursor cursor;
  private int written;
  private boolean more;

  public FetchPage(
      DatabaseConnection connection,
      Catalog catalog,
      FetchPlan plan,
      Instant requested,
      Limits limits,
      Deadline deadline,
      Spool reply) {
    this.plan = plan;
    this.selection = plan.selection();
    this.limits = limits;
    this.reply = reply;
    this.cursor = plan.after() == null ? Cursor.START : Cursor.decode(plan.after(), selection);

    Map<String, StoreHead> heads = connection.dao(StoresDao.class).heads(plan.stores());
    boolean past = false;
    for (String store : plan.stores()) {
      long now = heads.containsKey(store) ? heads.get(store).seq() : 0;
      long seq =
          plan.asOf() == null ? now : new EventPages(connection, catalog).seqAt(store, plan.asOf());
      seqs.put(store, seq);
      past |= seq < now;
    }
    Layout layout =
        past
            ? PastState.build(
                connection,
                catalog,
                plan,
                seqs.entrySet().stream()
                    .map(point -> new Replay.Point(point.getKey(), point.getValue()))
                    .toList(),
                deadline)
            : connection.layout();
    this.queries =
        new ObjectQueries(
            connection, layout, Moment.of(now(connection, requested, heads)), deadline);
    this.prefetch =
        new Prefetch(new StoredGraph(connection, layout), plan.prefetch(), limits, deadline);
  }

  /** Another process's clock can be ahead, and no object may seem to come from the future. */
  private Instant now(
      DatabaseConnection connection, Instant requested, Map<String, StoreHead> heads) {
    AsOf asOf = plan.asOf();
    if (asOf == null) {
      return latest(
          requested.truncatedTo(ChronoUnit.MICROS), heads.values().stream().map(StoreHead::time));
    }
    return asOf.match(
        seq ->
            latest(
                Instant.EPOCH,
                plan.stores().stream()
                    .filter(store -> seq > 0)
                    .map(store -> connection.dao(EventsDao.class).timeOf(store, seq))),
        time -> time);
  }

  private static Instant latest(Instant first, Stream<Instant> others) {
    return others.reduce(first, BinaryOperator.maxBy(Comparator.naturalOrder()));
  }

  /** Takes what turns a cursor into {@code next}. */
  public void run(UnaryOperator<String> seal) {
    reply.json().beginObject();
    if (plan.shape() == Shape.COUNT) {
      reply.json().field("count", queries.count(plan.stores(), selection));
    } else {
      reply.json().name(plan.shape().text()).beginArray();
      if (plan.groups() == null) {
        objects();
      } else {
        groups(plan.groups());
      }
      reply.json().endArray();
      included();
    }
    totals();
    reply
        .json()
        .field("seq", Collections.max(seqs.values()))
        .optional("seqs", plan.namesStores() ? seqs : null)
        .optional("next", more ? seal.apply(cursor.encode(selection)) : null)
        .endObject();
  }

  private void objects() {
    List<Expression> columns =
        Stream.concat(
                selection.sortValues().stream(), Projection.values(plan.properties()).stream())
            .toList();
    boolean needsObjects = plan.shape() == Shape.OBJECTS || !plan.prefetch().isEmpty();
    long offset = cursor.last() == null ? skipped() : 0;
    for (Cursor.Branch branch : cursor.branches(plan.stores(), selection.sort())) {
      if (!more && wanted() > 0) {
        queries.select(
            branch.stores(),
            selection
                .withWhere(selection.where().and(branch.condition()))
                .withWindow(offset, wanted()),
            columns,
            needsObjects ? ObjectQueries.Content.OBJECTS : ObjectQueries.Content.IDS,
            row -> {
              List<@Nullable Object> place =
                  new ArrayList<>(Arrays.asList(row.values()).subList(0, selection.sort().size()));
              Collections.addAll(place, row.id(), row.store());
              return take(place, json -> write(row, json));
            });
      }
    }
  }

  private void groups(List<Expression> keys) {
    if (wanted() > 0) {
      queries.groups(
          plan.stores(),
          selection.withWindow(skipped(), wanted()),
          keys,
          Projection.values(plan.properties()),
          values ->
              take(
                  null,
                  json ->
                      Projection.write(plan.properties(), values, 0, json.beginObject())
                          .endObject()));
    }
  }

  /** They cover every match, so only the first page has them. */
  private void totals() {
    if (!plan.totals().isEmpty() && plan.after() == null) {
      queries.groups(
          plan.stores(),
          selection.withSort(List.of()).withWindow(0, 0),
          List.of(),
          Projection.values(plan.totals()),
          values -> {
            Projection.write(plan.totals(), values, 0, reply.json().name("totals").beginObject())
                .endObject();
            return false;
          });
    }
  }

  private long skipped() {
    long skipped = selection.offset() + cursor.returned();
    return skipped < 0 ? Long.MAX_VALUE : skipped;
  }

  /** One more than fits, to learn whether more remains, unless the limit comes first. */
  private long wanted() {
    return Math.min(
        plan.batchSize() - written + 1,
        selection.limit() == 0 ? Long.MAX_VALUE : selection.limit() - cursor.returned());
  }

  private boolean take(@Nullable List<@Nullable Object> place, Consumer<JsonOutput> row) {
    more =
        written == plan.batchSize() || (written > 0 && reply.size() > limits.get(Limit.PAGE_BYTES));
    if (!more) {
      row.accept(reply.json());
      written++;
      cursor = new Cursor(cursor.returned() + 1, place);
    }
    return !more;
  }

  private void write(ObjectQueries.Row row, JsonOutput json) {
    if (row.object() != null) {
      prefetch.add(row.object());
    }
    if (plan.shape() == Shape.IDS && !plan.namesStores()) {
      json.value(row.id());
      return;
    }
    ChildList.requireAll(plan.properties(), row.values(), selection.sort().size());
    // A property that is itself named "store" takes the key in a flat dictionary.
    boolean shadowed =
        plan.shape() == Shape.DICTIONARIES
            && plan.properties().stream().anyMatch(property -> property.name().equals("store"));
    json.beginObject()
        .optional(shadowed ? "@store" : "store", plan.namesStores() ? row.store() : null);
    JsonOutput open =
        switch (plan.shape()) {
          case OBJECTS ->
              Projection.writeObject(
                  requireNonNull(row.object()),
                  plan.properties(),
                  row.values(),
                  selection.sort().size(),
                  json);
          case DICTIONARIES ->
              Projection.write(plan.properties(), row.values(), selection.sort().size(), json);
          case IDS -> json.field("id", row.id());
          case COUNT -> throw new IllegalStateException("a count has no rows");
        };
    open.endObject();
  }

  private void included() {
    if (!plan.prefetch().isEmpty()) {
      long start = reply.size();
      reply.json().name("included").beginArray();
      prefetch.load(
          object -> {
            limits.check(
                Limit.PAGE_BYTES,
                reply.size() - start,
                "\"included\", which a lower \"batchSize\" would shrink,");
            object
                .writeFields(
                    reply
                        .json()
                        .beginObject()
                        .optional("store", plan.namesStores() ? object.store() : null))
                .endObject();
          });
      reply.json().endArray();
    }
  }
}
