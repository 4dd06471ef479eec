package dev.livefetch.internal.deployment;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.postgres.system.ViewRulesDao;
import dev.livefetch.internal.postgres.system.ViewsDao;
import dev.livefetch.internal.postgres.system.ViewsDao.Row;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides the definitions and epochs of views. The caller holds {@link DeploymentDao#lockForChange}
 * for any change.
 */
record ViewDefinitions(DatabaseConnection connection, Model model) {
  private static final Logger LOG = LoggerFactory.getLogger(ViewDefinitions.class);

  /** This row's epoch is a floor for new views, which a restored database may have forgotten. */
  private static final String ANY_OTHER = "*";

  Map<String, Row> rows() {
    Map<String, Row> rows = new TreeMap<>();
    connection.dao(ViewsDao.class).all().forEach(row -> rows.put(row.name(), row));
    return rows;
  }

  View view(String name, String definition, long epoch) {
    return ViewReader.readStored(
        model, Declaration.of(name, JsonInput.parseObject(definition)), epoch, Limits.WIDEST);
  }

  /**
   * What following the model's file would do: each changed view's new row, with its step in words.
   */
  Map<Row, String> plan(Predicate<View> altered) {
    Map<String, Row> rows = rows();
    model.views().keySet().forEach(name -> rows.put(name, rowOf(name, rows)));
    Map<String, String> rules =
        StorageFormat.read(connection) < StorageFormat.WITH_VIEW_RULES
            ? Map.of()
            : connection.dao(ViewRulesDao.class).all();
    Map<Row, String> plan = new LinkedHashMap<>();
    for (Row row : rows.values()) {
      Declaration declaration = model.views().get(row.name());
      String declared = declaration == null ? null : JsonOutput.text(declaration.fields());
      String definition = same(row.name(), row.declared(), declared) ? row.definition() : declared;
      boolean restarts =
          definition != null
              && (altered.test(checked(row.name(), definition))
                  || !same(row.name(), row.definition(), definition)
                  || (rules.containsKey(row.name())
                      && !rulesOf(row.name(), definition).equals(rules.get(row.name()))));
      Row next =
          new Row(
              row.name(), definition, declared, row.epoch() + (restarts ? 1 : 0), row.revision());
      if (!next.equals(row)) {
        plan.put(
            next,
            restarts || (definition == null && row.definition() != null)
                ? step(row, definition)
                : "");
      }
    }
    return plan;
  }

  /** The plan for defining a view, or for dropping it with null. */
  Map<Row, String> plan(String name, @Nullable String definition) {
    Row row = rowOf(name, rows());
    if (same(name, row.definition(), definition)) {
      return Map.of();
    }
    long epoch = row.epoch() + (definition == null ? 0 : 1);
    return Map.of(
        new Row(name, definition, row.declared(), epoch, row.revision()), step(row, definition));
  }

  /** The misreadings of those views in the file that are not stored with that meaning. */
  List<String> newMisreadings(boolean anyStored) {
    Map<String, Row> rows = anyStored ? rows() : Map.of();
    return model.views().values().stream()
        .filter(view -> !view.misreadings().isEmpty())
        .filter(
            view -> {
              Row row = rowOf(view.name(), rows);
              String declared = JsonOutput.text(view.fields());
              return !same(view.name(), row.declared(), declared)
                  && !same(view.name(), row.definition(), declared);
            })
        .flatMap(view -> view.misreadings().stream())
        .toList();
  }

  /** The views that there are once those rows are saved. */
  List<View> after(Collection<Row> changed) {
    Map<String, Row> rows = rows();
    changed.forEach(row -> rows.put(row.name(), row));
    return rows.values().stream()
        .filter(row -> row.definition() != null)
        .map(row -> view(row.name(), requireNonNull(row.definition()), row.epoch()))
        .toList();
  }

  /** Gives every view an epoch above both its own and {@code floor}. */
  void restartAll(long floor) {
    Map<String, Row> rows = rows();
    rows.put(ANY_OTHER, rowOf(ANY_OTHER, rows));
    save(
        rows.values().stream()
            .map(
                row ->
                    new Row(
                        row.name(),
                        row.definition(),
                        row.declared(),
                        Math.max(row.epoch(), floor) + 1,
                        row.revision()))
            .toList());
    LOG.info("Changing the views: start a new epoch of each");
  }

  void save(Map<Row, String> plan, boolean logged) {
    save(plan.keySet());
    plan.values().stream()
        .filter(step -> logged && !step.isEmpty())
        .forEach(step -> LOG.info("Changing the views: {}", step));
  }

  private static String step(Row row, @Nullable String definition) {
    String start = row.definition() == null ? "add the view " : "start a new epoch of the view ";
    return (definition == null ? "drop the view " : start) + row.name();
  }

  private void save(Collection<Row> rows) {
    if (rows.isEmpty()) {
      return;
    }
    int revision = connection.dao(DeploymentDao.class).raiseViewsRevision();
    for (Row row : rows) {
      connection.dao(ViewsDao.class).save(row, revision);
      if (row.definition() != null) {
        connection.dao(ViewRulesDao.class).save(row.name(), rulesOf(row.name(), row.definition()));
      }
    }
  }

  private String rulesOf(String name, String definition) {
    return Fingerprint.hex(view(name, definition, 0).rules());
  }

  private static Row rowOf(String name, Map<String, Row> rows) {
    Row floor = rows.get(ANY_OTHER);
    return rows.getOrDefault(
        name,
        new Row(
            name,
            /* definition= */ null,
            /* declared= */ null,
            floor == null ? 0 : floor.epoch(),
            /* revision= */ 0));
  }

  private View checked(String name, String definition) {
    try {
      return view(name, definition, 0);
    } catch (RejectedException e) {
      throw new SetupException(
          "the view "
              + quote(name)
              + ", which was defined over HTTP, does not fit the new model: "
              + FaultList.sentence(String.valueOf(e.getMessage()))
              + " Declare it in the model's file, or drop it first.",
          e);
    }
  }

  private boolean same(String name, @Nullable String left, @Nullable String right) {
    try {
      return Objects.equals(left, right)
          || (left != null
              && right != null
              && view(name, left, 0).meansTheSameAs(view(name, right, 0)));
    } catch (RejectedException ofAnEarlierModel) {
      return false;
    }
  }
}
