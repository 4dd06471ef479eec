package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.InstanceKey;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** The version of each instance that has had a change set. */
public record StoredInstances(DatabaseConnection connection) {
  private static final int MAX_KEY_LENGTH = 200;

  /** An index entry has a size limit, so long variables are keyed by their hash. */
  private static String key(String variablesJson) {
    return variablesJson.length() <= MAX_KEY_LENGTH
        ? variablesJson
        : Fingerprint.hex(variablesJson);
  }

  public Map<InstanceKey, Long> versions(List<InstanceKey> instances) {
    Unnest lookup = Unnest.ofText(3);
    instances.forEach(
        instance ->
            lookup.add(instance.view().name(), instance.store(), key(instance.variablesJson())));
    Map<InstanceKey, Long> versions = new HashMap<>();
    Statements.stream(
        lookup.lookUp(
            connection.handle(),
            "SELECT version FROM _instances WHERE view = u.c0 AND store = u.c1 AND key = u.c2"),
        row -> {
          versions.put(instances.get(row.getInt(1) - 1), row.getLong(2));
          return true;
        });
    return versions;
  }

  /** Adds, at version 0, those that have no row. */
  public void addMissing(Set<InstanceKey> instances) {
    write(
        instances.stream().collect(Collectors.toMap(instance -> instance, instance -> 0L)),
        "NOTHING");
  }

  public void save(Map<InstanceKey, Long> versions) {
    write(versions, "UPDATE SET version = excluded.version");
  }

  private void write(Map<InstanceKey, Long> versions, String onConflict) {
    Unnest rows =
        new Unnest(
            List.of(
                ValueType.STRING,
                ValueType.STRING,
                ValueType.STRING,
                ValueType.STRING,
                ValueType.INTEGER));
    versions.forEach(
        (instance, version) -> {
          String variables = instance.variablesJson();
          rows.add(instance.view().name(), instance.store(), key(variables), variables, version);
        });
    if (!rows.isEmpty()) {
      rows.bind(
              connection
                  .handle()
                  .createUpdate(
                      "INSERT INTO _instances SELECT "
                          + rows.columns()
                          + " FROM "
                          + rows.from()
                          + " ON CONFLICT (view, store, key) DO "
                          + onConflict))
          .execute();
    }
  }
}
