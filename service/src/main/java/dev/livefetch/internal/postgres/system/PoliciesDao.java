package dev.livefetch.internal.postgres.system;

import java.util.Map;
import java.util.Optional;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/** {@code _policies}: what each deployed file said of roles and erasure, if anything. */
public interface PoliciesDao {
  @SqlQuery("SELECT revision, policy FROM _policies")
  @KeyColumn("revision")
  @ValueColumn("policy")
  Map<Integer, String> all();

  @SqlQuery("SELECT policy FROM _policies WHERE revision = (SELECT max(revision) FROM _revisions)")
  Optional<String> deployed();

  @SqlUpdate("INSERT INTO _policies (revision, policy) VALUES (:revision, CAST(:policy AS json))")
  void add(int revision, String policy);
}
