package dev.livefetch.internal.postgres.system;

import java.util.Map;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * {@code _view_rules}: a hash of the zone tables and alphabets that each view's epoch was made
 * with.
 */
public interface ViewRulesDao {
  @SqlQuery("SELECT view, rules FROM _view_rules")
  @KeyColumn("view")
  @ValueColumn("rules")
  Map<String, String> all();

  @SqlUpdate(
      "INSERT INTO _view_rules (view, rules) VALUES (:view, :rules) ON CONFLICT (view) DO UPDATE SET rules = :rules")
  void save(String view, String rules);
}
