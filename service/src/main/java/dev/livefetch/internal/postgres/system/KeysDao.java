package dev.livefetch.internal.postgres.system;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.catalog.Keys;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/** The one row of {@code _keys}. */
public interface KeysDao {
  record Row(byte[] secret, String idSeed, boolean recovered) {}

  default Keys read() {
    Row row = row();
    return new Keys(Bytes.of(row.secret()), row.idSeed(), row.recovered());
  }

  @SqlQuery("SELECT secret, id_seed, recovered FROM _keys")
  @RegisterConstructorMapper(Row.class)
  Row row();

  /** Takes the seed that was in use before a restore, if that is known. */
  @SqlUpdate("UPDATE _keys SET recovered = true, id_seed = coalesce(:idSeed, id_seed)")
  void recovered(@Nullable String idSeed);
}
