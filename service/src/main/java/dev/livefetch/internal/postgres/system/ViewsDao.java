package dev.livefetch.internal.postgres.system;

import java.util.List;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.customizer.BindMethods;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/**
 * {@code _views}: the definitions of views. A row outlives its view, so that a later view of that
 * name gets a higher epoch.
 */
public interface ViewsDao {
  /**
   * One row.
   *
   * @param definition null once the view is dropped
   * @param declared what the model's file last said. Only a change of that overrides the HTTP
   *     routes.
   * @param revision the revision of the views at which the epoch began
   */
  record Row(
      String name,
      @Nullable String definition,
      @Nullable String declared,
      long epoch,
      int revision) {}

  @SqlQuery("SELECT name, definition, declared, epoch, revision FROM _views")
  @RegisterConstructorMapper(Row.class)
  List<Row> all();

  /** The row takes {@code newRevision} only if its epoch changes. */
  @SqlUpdate(
      """
      INSERT INTO _views (name, definition, declared, epoch, revision)
      VALUES (:name, CAST(:definition AS json), CAST(:declared AS json), :epoch, :newRevision)
      ON CONFLICT (name) DO UPDATE
      SET definition = excluded.definition, declared = excluded.declared, epoch = excluded.epoch,
        revision = CASE WHEN _views.epoch = excluded.epoch THEN _views.revision ELSE excluded.revision END
      """)
  void save(@BindMethods Row row, int newRevision);
}
