package dev.livefetch.internal.deployment;

import dev.livefetch.internal.catalog.AlteredViews;
import dev.livefetch.internal.catalog.MigrationSteps;
import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelJson;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.erasure.Cascades;
import dev.livefetch.internal.postgres.erasure.DeletedMembers;
import dev.livefetch.internal.postgres.state.Migration;
import dev.livefetch.internal.postgres.state.MigrationChecks;
import dev.livefetch.internal.postgres.state.SortKeyColumns;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.ModelsDao;
import dev.livefetch.internal.postgres.system.RevisionsDao;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.postgres.system.ViewsDao;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.view.View;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** What starting with a model's file does to a database, as the database is now. */
final class ModelChange {
  private static final Logger LOG = LoggerFactory.getLogger(ModelChange.class);

  private static final String POLICY_STEP = "put the file's roles, sources and erasure into force";

  private final DatabaseConnection connection;
  private final Consent consent;
  private final ModelHistory history;
  private final ViewDefinitions views;
  private final RevisionsDao.@Nullable Row earlier;
  private final ModelDiff diff;
  private final boolean migrates;
  private final List<View> requirements;

  ModelChange(DatabaseConnection connection, Model model, Consent consent) {
    this.connection = connection;
    this.consent = consent;
    history = new ModelHistory(connection, model);
    views = new ViewDefinitions(connection, model);
    requirements = Rules.of(model).requirements();
    ModelDiff forward = history.forward();
    earlier = history.earlier(forward).orElse(null);
    diff = earlier == null ? forward : history.back(earlier);
    migrates = history.changesEntities(diff) || !SortKeyColumns.areCurrent(connection);
  }

  int deployedRevision() {
    return history.current();
  }

  /** Whether tables change, which needs every reader and writer out of the way. */
  boolean migrates() {
    return migrates;
  }

  /** What forbids it whatever the data is. */
  List<String> objections() {
    if (earlier != null && !consent.rollbackFrom().test(history.current())) {
      return List.of(
          "This file is revision "
              + earlier.revision()
              + ", and the database has moved on to revision "
              + history.current()
              + ". Start with that one's file. To go back on purpose, pass --rollback-from "
              + history.current()
              + ".");
    }
    return Stream.concat(views.newMisreadings(history.current() > 0).stream(), diff.faults.stream())
        .toList();
  }

  /** Reads every row that the change could break. */
  List<String> refusals() {
    List<String> objections = objections();
    return objections.isEmpty() && migrates
        ? MigrationChecks.find(connection, diff, consent.drop())
        : objections;
  }

  List<String> steps() {
    Stream<String> viewSteps =
        history.current() == 0
            ? diff.next.views().keySet().stream().map(name -> "add the view " + name)
            : viewPlan().values().stream();
    return Stream.of(
            entitySteps().stream(),
            viewSteps.filter(step -> !step.isEmpty()),
            history.changesPolicy() ? Stream.of(POLICY_STEP) : Stream.<String>empty())
        .flatMap(steps -> steps)
        .toList();
  }

  /** The views and the requirements that there will be. */
  List<View> views() {
    return Stream.concat(views.after(viewPlan().keySet()).stream(), requirements.stream()).toList();
  }

  /** The caller's transaction holds the lock for a change, and for a migration excludes readers. */
  void apply() {
    DeploymentDao deployment = connection.dao(DeploymentDao.class);
    if (migrates || history.changesPolicy()) {
      Deployment.excludeWriters(connection);
      connection.dao(SourcesDao.class).wakeAll();
      if (requirements.stream().anyMatch(requirement -> !requirement.timeTests().isEmpty())) {
        connection.dao(ClocksDao.class).makeAllDue();
      }
    }
    refuse(refusals());
    Map<ViewsDao.Row, String> viewPlan = viewPlan();
    if (history.current() > 0) {
      entitySteps().forEach(step -> LOG.info("Migrating: {}", step));
    }
    if (migrates) {
      connection.checkConstraintsNow();
      new Migration(diff).run(connection);
      if (!Cascades.areKept(diff)) {
        DeletedMembers.startOver(connection);
      }
      connection
          .dao(ModelsDao.class)
          .add(
              deployment.raiseModelRevision(),
              JsonOutput.text(ModelJson.entitiesOf(diff.next)),
              JsonOutput.text(diff.upgrade()));
    }
    views.save(viewPlan, /* logged= */ history.current() > 0);
    if (history.changesPolicy()) {
      deployment.raiseViewsRevision();
      LOG.atLevel(history.current() > 0 ? Level.INFO : Level.DEBUG)
          .log("Changing the rules: {}", POLICY_STEP);
    }
    history.record(diff, deployment.revisions().model());
  }

  void refuse(List<String> refusals) {
    if (!refusals.isEmpty()) {
      throw new SetupException(
          (history.current() == 0 ? "the model" : "the model has changed in a way that")
              + " is refused. Nothing was changed.\n  "
              + String.join("\n  ", refusals));
    }
  }

  private List<String> entitySteps() {
    return Stream.concat(
            Stream.ofNullable(earlier)
                .map(
                    row ->
                        "go back from revision "
                            + history.current()
                            + " to the file of revision "
                            + row.revision()),
            MigrationSteps.of(diff).stream())
        .toList();
  }

  private Map<ViewsDao.Row, String> viewPlan() {

    return views.plan(view -> migrates && new AlteredViews(diff).includes(view));
  }
}
