package dev.livefetch.internal.maintenance;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.support.Differences;
import dev.livefetch.support.PostgresEngine;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import org.junit.jupiter.api.Test;

class RebuildTest {
  private static final String MODEL =
      """
    entities: {Note: {attributes: {rank: integer}}, Task: {attributes: {rank: integer}}}
    views: {tasks: {entity: Task, sort: rank}}
    """;

  /** Republishing comes last, so by then the tables are repaired and the view has a new epoch. */
  @Test
  void anInterruptedRebuildLeavesEverythingAsItWas() {
    try (PostgresEngine engine = new PostgresEngine(MODEL)) {
      engine.apply(insert("Note", "n", "rank", 1), insert("Task", "t", "rank", 1));
      engine.sql().execute("UPDATE \"Task\" SET rank = 7");
      engine.sql().execute("DELETE FROM \"Note\"");
      List<String> before = contents(engine);
      List<String> written = new ArrayList<>();
      StateVerifier.Observer interrupting =
          new StateVerifier.Observer() {
            @Override
            public void progress(String subject, long rows) {
              if (subject.equals("records to publish")) {
                written.addAll(tablesBeingWritten(engine));
                throw new CancellationException();
              }
            }

            @Override
            public void difference(String description) {}
          };
      assertThatThrownBy(
              () ->
                  new StateVerifier(engine.deployment(), interrupting)
                      .rebuild(/* republish= */ true, Limits.DEFAULT))
          .isInstanceOf(CancellationException.class);
      assertThat(written).contains("Note", "Task", "_views");
      assertThat(contents(engine)).isEqualTo(before);

      engine.apply(insert("Task", "u", "rank", 2));
      assertThat(Differences.of(engine.deployment(), StateVerifier::verify))
          .satisfiesExactlyInAnyOrder(
              note -> assertThat(note).contains("is in the log, but missing from state"),
              task -> assertThat(task).contains("rank is \"7\", but the log says \"1\""));
    }
  }

  private static List<String> tablesBeingWritten(PostgresEngine engine) {
    return engine
        .sql()
        .createQuery(
            """
    SELECT relname FROM pg_locks JOIN pg_class ON oid = relation
    WHERE mode = 'RowExclusiveLock' AND relnamespace = to_regnamespace(quote_ident(current_schema()))
    """)
        .mapTo(String.class)
        .list();
  }

  /** Every row of every table of the deployment. */
  private static List<String> contents(PostgresEngine engine) {
    return engine
        .sql()
        .createQuery(
            """
    SELECT query_to_xml(format('SELECT t::text FROM %I t ORDER BY 1', tablename), true, true, '')::text
    FROM pg_tables WHERE schemaname = current_schema() ORDER BY tablename
    """)
        .mapTo(String.class)
        .list();
  }
}
