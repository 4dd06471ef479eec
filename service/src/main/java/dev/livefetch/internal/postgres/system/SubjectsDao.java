package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.catalog.Subjects;
import java.util.List;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/** {@code _subjects}: the numbers that the log knows root entities and many-to-manys by. */
public interface SubjectsDao {
  /** Leaves out those that were dropped. */
  @SqlQuery("SELECT subject AS number, name, reversed FROM _subjects WHERE name IS NOT NULL")
  @RegisterConstructorMapper(Subjects.Subject.class)
  List<Subjects.Subject> all();

  @SqlUpdate(
      """
      INSERT INTO _subjects (subject, name)
      SELECT coalesce(max(subject), 0) + 1, :name FROM _subjects
      """)
  void add(String name);

  /** The number stays taken, since the log still holds it. */
  @SqlUpdate("UPDATE _subjects SET name = NULL WHERE name = :name")
  void drop(String name);

  /** The first half of a rename. It frees the name, so that two subjects can swap theirs. */
  @SqlUpdate("UPDATE _subjects SET name = ' ' || name WHERE name = :name")
  void park(String name);

  @SqlUpdate("UPDATE _subjects SET name = :to WHERE name = ' ' || :from")
  void renameParked(String from, String to);

  /** Notes that the links have moved to the relationship's other side. */
  @SqlUpdate("UPDATE _subjects SET reversed = NOT reversed WHERE name = :name")
  void reverse(String name);
}
