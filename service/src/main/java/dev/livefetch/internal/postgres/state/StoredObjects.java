package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.Selector;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;

/** Answers selections through whatever runs the queries. */
record StoredObjects(Runner runner) implements Selector {
  interface Runner {
    long run(Moment moment, ToLongFunction<ObjectQueries> query);
  }

  @Override
  public void select(
      String store, Selection selection, Moment moment, Consumer<StoredObject> found) {
    runner.run(
        moment,
        queries -> {
          queries.selectObjects(
              List.of(store),
              selection,
              object -> {
                found.accept(object);
                return true;
              });
          return 0;
        });
  }

  @Override
  public void selectEach(
      List<String> stores, Selection selection, Moment moment, Consumer<StoredObject> found) {
    if (stores.size() == 1 || !ObjectQueries.isAllSql(selection)) {
      Selector.super.selectEach(stores, selection, moment, found);
      return;
    }
    runner.run(
        moment,
        queries -> {
          queries.selectEach(stores, selection, found);
          return 0;
        });
  }

  @Override
  public long count(String store, Selection selection, Moment moment) {
    return runner.run(moment, queries -> queries.count(List.of(store), selection.withWindow(0, 0)));
  }
}
