package dev.livefetch.internal.deployment;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.EventUpcaster;
import dev.livefetch.internal.catalog.MigrationSteps;
import dev.livefetch.internal.catalog.ModelDiff;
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
import dev.livefetch.internal.postgres.sql.FoldFunctions;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.state.Migration;
import dev.livefetch.internal.postgres.state.MigrationChecks;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.view.View;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One model's place in a database. Every change to the stored model or views is one transaction
 * here.
 */
public record Deployment(Database database, Model model) {
  private static final Logger LOG = LoggerFactory.getLogger(Deployment.class);

  /** What starting with the model would do, and why it would be refused. */
  public record Plan(List<String> steps, List<String> refusals) {}

  /** Brings the database in line with the model, whole or not at all. */
  public Catalog install(boolean allowDrop) {
    try (Handle handle = database.open(Database.Use.MAINTENANCE)) {
      // Held until the connection closes, so that two processes can start on an empty database.
      handle.execute(
          "SELECT pg_advisory_lock(hashtextextended(?, 0))", "livefetch " + model.name());
      StorageFormat.upgrade(handle, database);
      ModelDiff diff = diff(handle);
      return change(
          handle,
          diff != null,
          () -> {
            if (diff != null) {
              migrate(handle, diff, allowDrop);
            }
            Map<ViewDefinitions.Row, String> views =
                views(handle).plan(view -> diff != null && diff.alters(view));
            views(handle).save(views.keySet());
            FoldFunctions.ensure(handle);
          });
    }
  }

  /** Only reads. */
  public Plan plan(boolean allowDrop) {
    try (Handle handle = database.open(Database.Use.MAINTENANCE)) {
      handle.begin();
      handle.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY");
      if (StorageFormat.read(handle) == 0) {
        return new Plan(
            Stream.concat(
                    MigrationSteps.of(new ModelDiff(nothing(), model)).stream(),
                    model.views().keySet().stream().map(name -> "add the view " + name))
                .toList(),
            List.of());
      }
      ModelDiff diff = diff(handle);
      Stream<String> views =
          views(handle).plan(view -> diff != null && diff.alters(view)).values().stream()
              .filter(step -> !step.isEmpty());
      return diff == null
          ? new Plan(views.toList(), List.of())
          : new Plan(
              Stream.concat(MigrationSteps.of(diff).stream(), views).toList(),
              MigrationChecks.find(handle, diff, allowDrop));
    }
  }

  /** Defines a view, or drops it for null. */
  public void putView(String name, @Nullable Declaration declaration) {
    try (Handle handle = database.open(Database.Use.MAINTENANCE)) {
      change(
          handle,
          false,
          () -> {
            load(handle);
            views(handle)
                .put(name, declaration == null ? null : JsonOutput.text(declaration.fields()));
          });
    }
  }

  /**
   * Stops every writer until the caller's transaction ends, and makes each start again from
   * storage.
   */
  public static void excludeWriters(Handle handle) {
    lock(handle);
    handle.execute("UPDATE _partitions SET owner_epoch = owner_epoch + 1");
  }

  /** Starts a new epoch of every view, above {@code floor}. The caller has excluded the writers. */
  public void restartViews(Handle handle, long floor) {
    views(handle).restartAll(floor);
  }

  /**
   * Reads what is deployed, which must be this model. The caller's transaction must hold it still.
   */
  public Catalog load(Handle handle) {
    if (StorageFormat.read(handle) == 0) {
      throw new SetupException(
          "the database holds no deployment named "
              + quote(model.name())
              + ". Start the service first.");
    }
    if (diff(handle) != null) {
      throw new SetupException(
          "this process's model is outdated: the database holds another model named "
              + quote(model.name())
              + ". Restart it with that model.");
    }
    Map<String, View> views = new LinkedHashMap<>();
    Map<String, Integer> revisions = new HashMap<>();
    for (ViewDefinitions.Row row : views(handle).rows().values()) {
      if (row.definition() != null) {
        views.put(row.name(), views(handle).view(row.name(), row.definition(), row.epoch()));
        revisions.put(row.name(), row.revision());
      }
    }
    Revisions now = Revisions.read(handle);
    return new Catalog(
        Layout.of(model),
        now.model(),
        Subjects.load(handle),
        EventUpcaster.load(handle, model),
        now.views(),
        views,
        revisions);
  }

  /** The counters that rise with each change of the model and of the views. */
  public record Revisions(int model, int views) {
    public static Revisions read(Handle handle) {
      return handle
          .createQuery("SELECT model_revision, views_revision FROM _deployment")
          .map((row, context) -> new Revisions(row.getInt(1), row.getInt(2)))
          .one();
    }

    public static Revisions of(Catalog catalog) {
      return new Revisions(catalog.modelRevision(), catalog.viewsRevision());
    }
  }

  /**
   * A table that is rewritten looks empty to an earlier snapshot, so a migration excludes readers.
   */
  private Catalog change(Handle handle, boolean excludesReaders, Runnable work) {
    return handle.inTransaction(
        transaction -> {
          if (excludesReaders) {
            handle.execute("LOCK TABLE _deployment");
          }
          lock(handle);
          work.run();
          Catalog catalog = load(handle);
          Indexes indexes = new Indexes(catalog.layout(), catalog.views().values());
          // Dropping locks readers out until the commit, so it comes last.
          indexes.createMissing(handle);
          indexes.dropUnwanted(handle);
          return catalog;
        });
  }

  private void migrate(Handle handle, ModelDiff diff, boolean allowDrop) {
    excludeWriters(handle);
    List<String> refusals = MigrationChecks.find(handle, diff, allowDrop);
    if (!refusals.isEmpty()) {
      throw new SetupException(
          "the model has changed in a way that is refused. Nothing was changed.\n  "
              + String.join("\n  ", refusals));
    }

    if (!diff.old.entities().isEmpty()) {
      MigrationSteps.of(diff).forEach(step -> LOG.info("Migrating: {}", step));
    }
    // A table with checks pending cannot be altered.
    handle.execute("SET CONSTRAINTS ALL IMMEDIATE");
    new Migration(diff).run(handle);
    handle.execute(
        "WITH raised AS (UPDATE _deployment SET model_revision = model_revision + 1 RETURNING model_revision) INSERT INTO _models SELECT model_revision, CAST(? AS json), CAST(? AS json) FROM raised",
        JsonOutput.text(ModelJson.entitiesOf(model)),
        JsonOutput.text(diff.upgrade()));
  }

  /** Returns null if the stored model is this one. */
  private @Nullable ModelDiff diff(Handle handle) {
    Optional<String> stored =
        handle
            .createQuery("SELECT model FROM _models ORDER BY revision DESC LIMIT 1")
            .mapTo(String.class)
            .findOne();
    Function<String, String> fingerprint = json -> Fingerprint.hex(JsonInput.parse(json));
    if (stored
        .map(fingerprint)
        .equals(Optional.of(JsonOutput.text(ModelJson.entitiesOf(model))).map(fingerprint))) {
      return null;
    }
    return new ModelDiff(
        stored.map(json -> ModelReader.read("the stored model", json)).orElse(nothing()), model);
  }

  private Model nothing() {
    return new Model(model.name(), Map.of(), Map.of(), Map.of());
  }

  private ViewDefinitions views(Handle handle) {
    return new ViewDefinitions(handle, model);
  }

  private static void lock(Handle handle) {
    handle.execute("SELECT FROM _deployment FOR UPDATE");
  }
}
