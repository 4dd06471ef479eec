package dev.livefetch.internal.deployment;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.catalog.Policy;
import dev.livefetch.internal.catalog.Renames;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelJson;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.ModelsDao;
import dev.livefetch.internal.postgres.system.PoliciesDao;
import dev.livefetch.internal.postgres.system.RevisionsDao;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.wire.Fields;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The model files that a database has had, which tell an earlier file from a new one. */
final class ModelHistory {
  private final DatabaseConnection connection;
  private final Model model;
  private final List<RevisionsDao.Row> rows;
  private final boolean saved;
  private final Map<Integer, String> models;
  private final Map<Integer, String> policies;
  private final NavigableMap<Integer, Fields> upgrades = new TreeMap<>();

  /** Takes the model that is to be compared with them. */
  ModelHistory(DatabaseConnection connection, Model model) {
    this.connection = connection;
    this.model = model;
    int format = StorageFormat.read(connection);
    RevisionsDao revisions = connection.dao(RevisionsDao.class);
    List<RevisionsDao.Row> kept =
        format >= StorageFormat.WITH_REVISIONS ? revisions.all() : List.of();
    saved = !kept.isEmpty();
    rows = saved || format == 0 ? kept : revisions.ofFormatOne();
    models = format == 0 ? Map.of() : connection.dao(ModelsDao.class).all();
    policies =
        format < StorageFormat.WITH_ROLES ? Map.of() : connection.dao(PoliciesDao.class).all();
    if (format > 0) {
      connection
          .dao(ModelsDao.class)
          .upgrades()
          .forEach((revision, json) -> upgrades.put(revision, Fields.parse(json)));
    }
  }

  /** The number of the deployed file, or 0 if there is none. */
  int current() {
    return rows.isEmpty() ? 0 : last().revision();
  }

  /** The way from the deployed model to this one, by the file's own {@code renamedFrom}. */
  ModelDiff forward() {
    return new ModelDiff(deployed(), model, Renames.declaredBy(model), this::isSpent);
  }

  /** The way back to an earlier file, which undoes the renames since. */
  ModelDiff back(RevisionsDao.Row earlier) {
    return new ModelDiff(
        deployed(),
        model,
        Renames.undoing(model, upgrades.tailMap(earlier.modelRevision(), false).values()),
        (item, former) -> false);
  }

  /** The latest revision that this file was, unless it is the deployed one or new. */
  Optional<RevisionsDao.Row> earlier(ModelDiff forward) {
    return isDeployed(forward)
        ? Optional.empty()
        : rows.stream()
            .filter(
                row ->
                    matches(row)
                        && renamesOf(row).entrySet().containsAll(forward.renamed.entrySet()))
            .reduce((first, later) -> later);
  }

  boolean changesEntities(ModelDiff diff) {
    return rows.isEmpty()
        || !diff.renamed.isEmpty()
        || !hasEntities(models.get(last().modelRevision()), model);
  }

  boolean changesPolicy() {
    return !hasPolicy(current());
  }

  /** Adds this file, unless it is the deployed one. The caller holds the lock for a change. */
  void record(ModelDiff applied, int modelRevision) {
    RevisionsDao revisions = connection.dao(RevisionsDao.class);
    if (!saved) {
      rows.forEach(revisions::save);
    }
    boolean same = isDeployed(applied);
    if (!same || last().renames() == null) {
      revisions.save(
          new RevisionsDao.Row(
              current() + (same ? 0 : 1),
              modelRevision,
              JsonOutput.text(views()),
              JsonOutput.text(Renames.declaredBy(model).formerNames())));
    }
    if (!same && !Policy.of(model).isEmpty()) {
      connection.dao(PoliciesDao.class).add(current() + 1, JsonOutput.text(Policy.of(model)));
    }
  }

  /** Whether a row of {@code _models} has exactly the model's entities. */
  static boolean hasEntities(@Nullable String stored, Model model) {
    return stored != null && sameJson(stored, ModelJson.entitiesOf(model));
  }

  private boolean isDeployed(ModelDiff diff) {
    return !rows.isEmpty() && diff.renamed.isEmpty() && matches(last());
  }

  private boolean matches(RevisionsDao.Row row) {
    return hasEntities(models.get(row.modelRevision()), model)
        && (row.views() == null || sameJson(row.views(), views()))
        && hasPolicy(row.revision());
  }

  private boolean hasPolicy(int revision) {
    return sameJson(policies.getOrDefault(revision, "{}"), Policy.of(model));
  }

  /** A rename is spent for as long as each deployed file has it. */
  private boolean isSpent(Object namesake, String former) {
    if (last().renames() != null) {
      return former.equals(renamesOf(last()).get(namesake.toString()));
    }
    // Format 1 kept only the renames that it applied. It passed over one whose names both stay.
    if (namesake instanceof Property property) {
      Entity owner = model.entities().get(property.owner().name());
      return (owner != null && owner.find(former) != null)
          || upgrades.values().stream()
              .anyMatch(
                  upgrade ->
                      upgrade.all().keySet().stream()
                          .anyMatch(
                              entity ->
                                  property
                                      .name()
                                      .equals(upgrade.object(entity).map("keep").get(former))));
    }
    return model.entities().containsKey(former)
        || upgrades.values().stream()
            .anyMatch(
                upgrade ->
                    upgrade.has(former)
                        && upgrade.object(former).string("entity").equals(namesake.toString()));
  }

  private Model deployed() {
    return rows.isEmpty()
        ? new Model(
            model.name(),
            Map.of(),
            Map.of(),
            Map.of(),
            Map.of(),
            Map.of(),
            /* erasureWithin= */ null)
        : ModelReader.read("the stored model", requireNonNull(models.get(last().modelRevision())));
  }

  private Map<String, Object> views() {
    Map<String, Object> views = new TreeMap<>();
    model.views().forEach((name, declaration) -> views.put(name, declaration.fields()));
    return views;
  }

  private RevisionsDao.Row last() {
    return rows.get(rows.size() - 1);
  }

  private static Map<String, @Nullable Object> renamesOf(RevisionsDao.Row row) {
    return row.renames() == null ? Map.of() : JsonInput.parseObject(row.renames());
  }

  private static boolean sameJson(String stored, Object json) {
    return Fingerprint.hex(JsonInput.parse(stored))
        .equals(Fingerprint.hex(JsonInput.parse(JsonOutput.text(json))));
  }
}
