package dev.livefetch.internal.view;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.query.Snapshots;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Fetcher;
import dev.livefetch.support.Follower;
import dev.livefetch.support.PostgresEngine;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Here the fetch that each list must equal is answered by SQL. */
class ViewPropertiesOnPostgresTest extends ViewPropertiesTest {
  @Override
  Engine start(String model, Engine.Options options) {
    return new PostgresEngine(model, options);
  }

  @Override
  void checkStored(Engine started, Map<InstanceId, Follower> known) {
    PostgresEngine engine = (PostgresEngine) started;
    Map<InstanceId, Follower> refilled = new HashMap<>();
    known.forEach(
        (id, follower) -> {
          boolean sectioned = engine.catalog().view(id.view()).sectioned();
          Follower snapshot =
              Follower.of(sectioned, Snapshots.take(engine, id.view(), id.store(), id.variables()));
          assertThat(snapshot)
              .as("the snapshot of %s", id)
              .extracting(Follower::sections, Follower::totals, Follower::version)
              .containsExactly(follower.sections(), follower.totals(), follower.version());
          refilled.put(id, new Follower(sectioned));
        });
    for (Fields part : engine.refill()) {
      // An instance whose totals never left those of an empty list has had no change set until now.
      Optional.ofNullable(
              refilled.get(
                  new InstanceId(part.string("view"), part.string("store"), part.map("variables"))))
          .ifPresent(follower -> follower.accept(part));
    }
    refilled.forEach(
        (id, follower) -> {
          assertThat(Fetcher.withShortestNumbers(follower.sections()))
              .as("the new epoch of %s", id)
              .isEqualTo(Fetcher.withShortestNumbers(known.get(id).sections()));
          assertThat(follower.totals())
              .as("the new epoch of %s", id)
              .isEqualTo(known.get(id).totals());
        });
  }

  @Override
  int checksOneIn() {
    return 6;
  }

  @Override
  int viewCount() {
    return 5;
  }
}
