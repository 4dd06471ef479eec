package dev.livefetch.internal.deployment;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.DatabaseIdentity;
import dev.livefetch.internal.catalog.EventUpcaster;
import dev.livefetch.internal.catalog.Keys;
import dev.livefetch.internal.catalog.Policy;
import dev.livefetch.internal.catalog.Revisions;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.log.Leftovers;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.postgres.system.ExclusiveLocks;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.KeysDao;
import dev.livefetch.internal.postgres.system.LocksDao;
import dev.livefetch.internal.postgres.system.ModelsDao;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.PoliciesDao;
import dev.livefetch.internal.postgres.system.RevocationsDao;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.postgres.system.SubjectsDao;
import dev.livefetch.internal.postgres.system.ViewsDao;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.view.View;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * One model's place in a database. Every change to the stored model or views is one transaction
 * here.
 */
public record Deployment(Database database) {
  private static final Logger LOG = LoggerFactory.getLogger(Deployment.class);

  /**
   * What starting with the model would do, and why it would be refused.
   *
   * @param revision that of the deployed file, or 0 if there is none
   */
  public record Plan(int revision, List<String> steps, List<String> refusals) {}

  public Model model() {
    return database.model();
  }

  /** Opens a connection for long work, which then shows in the metrics of every process. */
  public DatabaseConnection openForMaintenance() {
    DatabaseConnection connection = database.open(Database.Use.MAINTENANCE);
    try {
      connection.dao(LocksDao.class).share(LocksDao.MAINTENANCE, database.schema());
      return connection;
    } catch (RuntimeException e) {
      connection.abort();
      throw e;
    }
  }

  /** Brings the database in line with the model, whole or not at all. */
  public Catalog install(Consent consent) {
    try (DatabaseConnection connection = openForMaintenance()) {
      upgradeFormat(connection);
      Optional<Catalog> installed = Optional.empty();
      // Another process may change the database between the look and the lock.
      while (installed.isEmpty()) {
        connection.begin();
        connection.dao(DeploymentDao.class).lockAgainstChange();
        ModelChange seen = new ModelChange(connection, model(), consent);
        seen.refuse(seen.objections());
        List<View> views = seen.views();
        connection.rollback();
        installed =
            seen.migrates()
                ? Optional.of(migrate(connection, consent))
                : changeViews(
                    connection,
                    views,
                    () -> {
                      ModelChange change = new ModelChange(connection, model(), consent);
                      return change.migrates() ? null : change::apply;
                    });
      }
      return installed.get();
    }
  }

  /** Makes or upgrades all that does not depend on the model. */
  public void upgradeFormat(DatabaseConnection connection) {
    LocksDao locks = connection.dao(LocksDao.class);
    locks.lock(LocksDao.INSTALLATION, database.schema());
    StorageFormat.pendingUpgrade(connection).ifPresent(step -> LOG.info("About to {}", step));
    StorageFormat.upgrade(connection, database);
    Indexes.createFunctions(connection);
    Leftovers leftovers = new Leftovers(connection);
    if (leftovers.canRemoveAny()) {
      new ExclusiveLocks(connection).attempt(Duration.ofMillis(200), leftovers::remove);
    }
    locks.unlock(LocksDao.INSTALLATION, database.schema());
  }

  /** Which database this is, or null while it has storage format 1. */
  public static @Nullable DatabaseIdentity identity(DatabaseConnection connection) {
    DeploymentDao deployment = connection.dao(DeploymentDao.class);
    return StorageFormat.read(connection) < StorageFormat.WITH_REVISIONS
        ? null
        : new DatabaseIdentity(
            deployment.identity(), Fingerprint.shortHex(deployment.identity() + deployment.copy()));
  }

  /** Only reads. */
  public Plan plan(Consent consent) {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      connection.beginSnapshot();
      connection.forbidWrites();
      ModelChange change = new ModelChange(connection, model(), consent);
      List<String> steps =
          Stream.concat(StorageFormat.pendingUpgrade(connection).stream(), change.steps().stream())
              .toList();
      return new Plan(change.deployedRevision(), steps, change.refusals());
    }
  }

  /** Defines a view, or drops it for null. */
  public void putView(String name, @Nullable Declaration declaration) {
    String definition = declaration == null ? null : JsonOutput.text(declaration.fields());
    try (DatabaseConnection connection = openForMaintenance()) {
      ViewDefinitions views = views(connection);
      Optional<Catalog> changed = Optional.empty();
      while (changed.isEmpty()) {
        load(connection);
        changed =
            changeViews(
                connection,
                definition == null ? List.of() : List.of(views.view(name, definition, 0)),
                () -> {
                  load(connection);
                  return () -> views.save(views.plan(name, definition), /* logged= */ true);
                });
      }
    }
  }

  /** Deletes the groups of dropped views, in short transactions. */
  public void deleteUnwantedGroups() {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      // A statement sees a view as dropped only together with the rows of that time.
      for (int deleted = 1; deleted > 0; ) {
        deleted = connection.dao(GroupsDao.class).deleteSomeDropped();
      }
    }
  }

  public void pruneRevocations() {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      connection.dao(RevocationsDao.class).prune();
    }
  }

  /** Drops an index that may rest, unless that would hold anyone up. */
  public void restIndex(String name) {
    changeIndexes(
        connection ->
            new ExclusiveLocks(connection)
                .ifFree(
                    () -> {
                      connection.dao(DeploymentDao.class).lockAgainstChange();
                      indexes(connection, load(connection).maintained()).rest(connection, name);
                      return true;
                    }));
  }

  public void wakeIndex(String name) {
    changeIndexes(
        connection -> indexes(connection, load(connection).maintained()).wake(connection, name));
  }

  /** Does nothing while another process changes indexes. */
  private void changeIndexes(Consumer<DatabaseConnection> change) {
    try (DatabaseConnection connection = openForMaintenance()) {
      if (connection.dao(LocksDao.class).tryLock(LocksDao.INDEXES, database.schema())) {
        change.accept(connection);
      }
    }
  }

  /** Ends an upgrade of the storage format. Returns false if that has to wait. */
  public boolean removeLeftovers() {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      Leftovers leftovers = new Leftovers(connection);
      return leftovers.canRemoveAny()
          ? new ExclusiveLocks(connection).ifFree(leftovers::remove).orElse(false)
          : !leftovers.exist();
    }
  }

  /** Drops the indexes that no view needs any more. Returns false if that has to wait. */
  public boolean dropUnwantedIndexes() {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      return !indexes(connection, load(connection).maintained()).hasUnwanted(connection)
          || new ExclusiveLocks(connection)
              .ifFree(
                  () -> {
                    // A build that holds the lock has made an index whose view is yet to come.
                    if (!connection
                        .dao(LocksDao.class)
                        .tryLock(LocksDao.INDEXES, database.schema())) {
                      return false;
                    }
                    connection.dao(DeploymentDao.class).lockAgainstChange();
                    indexes(connection, load(connection).maintained()).dropUnwanted(connection);
                    return true;
                  })
              .orElse(false);
    }
  }

  /**
   * Stops every writer until the caller's transaction ends, and makes each start again from
   * storage.
   */
  public static void excludeWriters(DatabaseConnection connection) {
    connection.dao(DeploymentDao.class).lockForChange();
    connection.dao(PartitionsDao.class).raiseAllEpochs();
  }

  /** Starts a new epoch of every view, above {@code floor}. The caller has excluded the writers. */
  public void restartViews(DatabaseConnection connection, long floor) {
    views(connection).restartAll(floor);
  }

  /**
   * Reads what is deployed, which must be this model. The caller's transaction must hold it still.
   */
  public Catalog load(DatabaseConnection connection) {
    if (StorageFormat.read(connection) == 0) {
      throw new SetupException(
          "the database holds no deployment named "
              + quote(model().name())
              + ". Start the service first.");
    }
    if (!ModelHistory.hasEntities(connection.dao(ModelsDao.class).latest().orElse(null), model())) {
      throw new SetupException(
          "this process's model is outdated: the database has a revision of "
              + quote(model().name())
              + " with other entities. Restart it with the file that is deployed.");
    }
    Map<String, View> views = new LinkedHashMap<>();
    Map<String, Integer> revisions = new HashMap<>();
    for (ViewsDao.Row row : views(connection).rows().values()) {
      if (row.definition() != null) {
        views.put(row.name(), views(connection).view(row.name(), row.definition(), row.epoch()));
        revisions.put(row.name(), row.revision());
      }
    }
    Revisions now = connection.dao(DeploymentDao.class).revisions();
    boolean withRoles = StorageFormat.read(connection) >= StorageFormat.WITH_ROLES;
    Model deployed =
        Policy.appliedTo(
            model(), withRoles ? connection.dao(PoliciesDao.class).deployed().orElse("{}") : "{}");
    return new Catalog(
        deployed,
        now.model(),
        Subjects.of(connection.dao(SubjectsDao.class).all()),
        new EventUpcaster(model(), connection.dao(ModelsDao.class).upgrades()),
        now.views(),
        views,
        revisions,
        Rules.of(deployed),
        withRoles ? connection.dao(KeysDao.class).read() : Keys.NONE,
        withRoles ? connection.dao(ErasuresDao.class).replaying() : Set.of());
  }

  /**
   * Builds the indexes of the views that are to come, and then changes the views in one
   * transaction. Returns nothing if it must be tried again.
   *
   * @param plan is asked under the lock for the change, and gives null if that has become
   *     impossible
   */
  private Optional<Catalog> changeViews(
      DatabaseConnection connection, List<View> coming, Supplier<@Nullable Runnable> plan) {
    Indexes indexes = indexes(connection, coming);
    if (!indexes.areBuilt(connection)) {
      connection.dao(LocksDao.class).lock(LocksDao.INDEXES, database.schema());
      indexes.buildMissing(connection);
    }
    return connection.inTransaction(
        () -> {
          connection.dao(DeploymentDao.class).lockForChange();
          Runnable change = plan.get();
          if (change == null || !indexes.areBuilt(connection)) {
            return Optional.empty();
          }
          change.run();
          return Optional.of(load(connection));
        });
  }

  private Catalog migrate(DatabaseConnection connection, Consent consent) {
    return new ExclusiveLocks(connection)
        .await(
            () -> {
              long started = System.nanoTime();
              connection.dao(DeploymentDao.class).excludeReaders();
              new ModelChange(connection, model(), consent).apply();

              Catalog catalog = load(connection);
              Indexes indexes = indexes(connection, catalog.maintained());
              indexes.createMissing(connection);
              indexes.dropUnwanted(connection);
              LOG.atLevel(catalog.modelRevision() > 1 ? Level.INFO : Level.DEBUG)
                  .log(
                      "Migrated in {} ms",
                      TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - started));
              return catalog;
            });
  }

  private static Indexes indexes(DatabaseConnection connection, Collection<View> views) {
    return new Indexes(connection.layout(), views);
  }

  private ViewDefinitions views(DatabaseConnection connection) {
    return new ViewDefinitions(connection, model());
  }
}
