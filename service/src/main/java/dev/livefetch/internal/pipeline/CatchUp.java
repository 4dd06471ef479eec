package dev.livefetch.internal.pipeline;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.maintenance.Republisher;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.RejectionJson;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.RepeatedErasure;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a partition past the erasures that a restore has undone, so that their values are not
 * served or published again.
 *
 * <p>The mutations before an erasure are applied again in full, since they may have changed other
 * objects too. Meanwhile the partition has no views, and the stores concerned cannot be read and
 * publish no values. All that was published once before. At the end the last state of each changed
 * object goes out, and the next session fills the views.
 */
final class CatchUp {
  private static final Logger LOG = LoggerFactory.getLogger(CatchUp.class);
  private static final int OBJECTS_AT_ONCE = 1000;

  private final Catalog catalog;
  private final PartitionRow owner;

  /** Each with its seq when the catching up began. */
  private final Map<String, Long> stores;

  CatchUp(DatabaseConnection connection, Catalog catalog, PartitionRow owner) {
    this.catalog = catalog;
    this.owner = owner;
    this.stores =
        catalog.replaying().isEmpty()
            ? Map.of()
            : connection.dao(ErasuresDao.class).replaysOf(owner.partition());
  }

  boolean isNeeded() {
    return !stores.isEmpty();
  }

  /** Takes from a batch's records what may hold an erased value. */
  void withhold(Batch batch) {
    for (Output.Bundle bundle : isNeeded() ? batch.bundles() : List.<Output.Bundle>of()) {
      bundle.outputs().removeIf(this::isWithheld);
      bundle
          .outputs()
          .replaceAll(
              output -> output.kind() == Output.Kind.RESULT ? withoutValues(output) : output);
    }
  }

  /** Returns false if the session has to end first. The next one goes on from there. */
  boolean run(
      WriterLoop loop,
      KeptConnection connection,
      BooleanSupplier mustStop,
      BooleanSupplier viewsChanged)
      throws InterruptedException {
    LOG.info(
        "Partition {} is erasing again what a restore has brought back. Stores: {}.",
        owner.partition(),
        stores.size());
    for (Optional<ErasuresDao.Row> next = firstPending(connection);
        next.isPresent();
        next = firstPending(connection)) {
      ErasuresDao.Row erasure = next.get();
      if (!loop.runUntil(erasure.inputOffset() + 1, mustStop, viewsChanged)) {
        return false;
      }
      // The mutation has done it again by itself, unless Kafka has lost it, or what it rested on.
      List<ErasuresDao.Row> left =
          connection
              .get()
              .dao(ErasuresDao.class)
              .pendingOf(erasure.store(), erasure.origin(), OBJECTS_AT_ONCE);
      if (!left.isEmpty()) {
        if (!eraseAgain(left, loop)) {
          return false;
        }
        connection.get().dao(ErasuresDao.class).markDone(left);
      }
    }
    return true;
  }

  /** Everything that was applied must have been committed. */
  void finish(DatabaseConnection connection, long offset, Limits limits) {
    connection.useTransaction(
        () ->
            connection.withoutTimeout(
                () -> {
                  connection.dao(DeploymentDao.class).lockForChange();
                  connection.execute(PartitionsDao.fence(owner, offset, 0));
                  Republisher republisher =
                      new Republisher(connection, catalog, limits, count -> {});
                  stores.forEach(
                      (store, seq) -> {
                        republisher.changedAfter(store, seq);
                        connection.dao(ErasuresDao.class).endReplay(store);
                      });
                  connection.dao(DeploymentDao.class).raiseViewsRevision();
                }));
    LOG.info("Partition {} has erased everything again", owner.partition());
  }

  private Optional<ErasuresDao.Row> firstPending(KeptConnection connection) {
    return connection.get().dao(ErasuresDao.class).firstPending(owner.partition());
  }

  private boolean eraseAgain(List<ErasuresDao.Row> rows, WriterLoop loop)
      throws InterruptedException {
    List<ObjectKey> keys =
        rows.stream()
            .flatMap(
                row ->
                    Stream.ofNullable(catalog.subjects().numbered(row.subject()))
                        .map(
                            root ->
                                new ObjectKey(
                                    row.store(), catalog.model().entity(root.name()), row.id())))
            .toList();
    if (keys.isEmpty()) {
      return true;
    }
    Batch batch =
        loop.applyOwn(
            RepeatedErasure.of(
                requireNonNull(InputRecord.Origin.parse(rows.get(0).origin())), keys));
    for (Outcome outcome : batch == null ? List.<Outcome>of() : batch.outcomes().values()) {
      if (!outcome.applied()) {
        throw new SetupException(
            "an erasure in the store "
                + quote(rows.get(0).store())
                + " cannot be repeated: "
                + RejectionJson.read(Fields.parse(new String(outcome.detail(), UTF_8))));
      }
    }
    return batch != null;
  }

  /**
   * A record that is too broken to name its store counts as the default one's, whatever it holds.
   */
  private boolean isWithheld(Output output) {
    return switch (output.kind()) {
      case OBJECT, LINK ->
          stores.containsKey(new String(requireNonNull(output.key()), UTF_8).split("/", 2)[0]);
      case REJECTED -> {
        String store = requireNonNull(output.headers().get(HeaderNames.STORE));
        yield stores.containsKey(store) || store.equals(Ids.DEFAULT_STORE);
      }
      case RESULT, CHANGES, FORWARDED, ERASURE -> false;
    };
  }

  private Output withoutValues(Output output) {
    Map<String, @Nullable Object> result =
        JsonInput.parseObject(new String(requireNonNull(output.value()), UTF_8));
    if (!stores.containsKey(Fields.of(result).string("store"))) {
      return output;
    }
    Stream.of("results", "error")
        .forEach(
            field ->
                result.computeIfPresent(
                    field,
                    (same, detail) -> new JsonOutput.Encoded(Outcome.withoutValues(detail))));
    return new Output(
        output.kind(),
        output.topic(),
        output.partition(),
        output.key(),
        JsonOutput.bytes(result),
        output.headers());
  }
}
