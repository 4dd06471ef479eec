package dev.livefetch.internal.deployment;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.EventUpcaster;
import dev.livefetch.internal.catalog.MigrationSteps;
import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.catalog.Revisions;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelJson;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.state.Migration;
import dev.livefetch.internal.postgres.state.MigrationChecks;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.ModelsDao;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.postgres.system.SubjectsDao;
import dev.livefetch.internal.postgres.system.ViewsDao;
import dev.livefetch.internal.view.View;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One model's place in a database. Every change to the stored model or views is one transaction
 * here.
 */
public record Deployment(Database database) {
  private static final Logger LOG = LoggerFactory.getLogger(Deployment.class);

  /** What starting with the model would do, and why it would be refused. */
  public record Plan(List<String> steps, List<String> refusals) {}

  public Model model() {
    return database.model();
  }

  /** Brings the database in line with the model, whole or not at all. */
  public Catalog install(boolean allowDrop) {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      connection.dao(DeploymentDao.class).lockInstallation(model().name());
      StorageFormat.upgrade(connection, database);
      ModelDiff diff = diff(connection);
      return change(
          connection,
          () -> {
            if (diff != null) {
              migrate(connection, diff, allowDrop);
            }
            connection.dao(DeploymentDao.class).lockForChange();
            Map<ViewsDao.Row, String> views =
                views(connection).plan(view -> diff != null && diff.alters(view));
            views(connection).save(views.keySet());
            Indexes.createFoldFunctions(connection);
          });
    }
  }

  /** Only reads. */
  public Plan plan(boolean allowDrop) {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      connection.beginSnapshot();
      connection.forbidWrites();
      if (StorageFormat.read(connection) == 0) {
        return new Plan(
            Stream.concat(
                    MigrationSteps.of(new ModelDiff(nothing(), model())).stream(),
                    model().views().keySet().stream().map(name -> "add the view " + name))
                .toList(),
            List.of());
      }
      ModelDiff diff = diff(connection);
      Stream<String> views =
          views(connection).plan(view -> diff != null && diff.alters(view)).values().stream()
              .filter(step -> !step.isEmpty());
      return diff == null
          ? new Plan(views.toList(), List.of())
          : new Plan(
              Stream.concat(MigrationSteps.of(diff).stream(), views).toList(),
              MigrationChecks.find(connection, diff, allowDrop));
    }
  }

  /** Defines a view, or drops it for null. */
  public void putView(String name, @Nullable Declaration declaration) {
    try (DatabaseConnection connection = database.open(Database.Use.MAINTENANCE)) {
      change(
          connection,
          () -> {
            connection.dao(DeploymentDao.class).lockForChange();
            load(connection);
            views(connection)
                .put(name, declaration == null ? null : JsonOutput.text(declaration.fields()));
          });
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
    if (diff(connection) != null) {
      throw new SetupException(
          "this process's model is outdated: the database holds another model named "
              + quote(model().name())
              + ". Restart it with that model.");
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
    return new Catalog(
        model(),
        now.model(),
        Subjects.of(connection.dao(SubjectsDao.class).all()),
        new EventUpcaster(model(), connection.dao(ModelsDao.class).upgrades()),
        now.views(),
        views,
        revisions);
  }

  /** Runs the work in one transaction, with the indexes that its outcome needs. */
  private Catalog change(DatabaseConnection connection, Runnable work) {
    return connection.inTransaction(
        () -> {
          work.run();
          Catalog catalog = load(connection);
          Indexes indexes = new Indexes(connection.layout(), catalog.views().values());
          // Dropping locks readers out until the commit, so it comes last.
          indexes.createMissing(connection);
          indexes.dropUnwanted(connection);
          return catalog;
        });
  }

  private void migrate(DatabaseConnection connection, ModelDiff diff, boolean allowDrop) {
    connection.dao(DeploymentDao.class).excludeReaders();
    excludeWriters(connection);
    List<String> refusals = MigrationChecks.find(connection, diff, allowDrop);
    if (!refusals.isEmpty()) {
      throw new SetupException(
          "the model has changed in a way that is refused. Nothing was changed.\n  "
              + String.join("\n  ", refusals));
    }

    if (!diff.old.entities().isEmpty()) {
      MigrationSteps.of(diff).forEach(step -> LOG.info("Migrating: {}", step));
    }
    connection.checkConstraintsNow();
    new Migration(diff).run(connection);
    connection
        .dao(ModelsDao.class)
        .add(
            connection.dao(DeploymentDao.class).raiseModelRevision(),
            JsonOutput.text(ModelJson.entitiesOf(model())),
            JsonOutput.text(diff.upgrade()));
  }

  /** Returns null if the stored model is this one. */
  private @Nullable ModelDiff diff(DatabaseConnection connection) {
    Optional<String> stored = connection.dao(ModelsDao.class).latest();
    Function<String, String> fingerprint = json -> Fingerprint.hex(JsonInput.parse(json));
    if (stored
        .map(fingerprint)
        .equals(Optional.of(JsonOutput.text(ModelJson.entitiesOf(model()))).map(fingerprint))) {
      return null;
    }
    return new ModelDiff(
        stored.map(json -> ModelReader.read("the stored model", json)).orElse(nothing()), model());
  }

  private Model nothing() {
    return new Model(model().name(), Map.of(), Map.of(), Map.of());
  }

  private ViewDefinitions views(DatabaseConnection connection) {
    return new ViewDefinitions(connection, model());
  }
}
