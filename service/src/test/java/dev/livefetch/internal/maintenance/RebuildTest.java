package dev.livefetch.internal.maintenance;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.support.Differences;
import dev.livefetch.support.PostgresEngine;
import java.util.concurrent.CancellationException;
import org.junit.jupiter.api.Test;

class RebuildTest {
  @Test
  void anInterruptedRebuildLeavesEverythingAsItWas() {
    try (PostgresEngine engine =
        new PostgresEngine("entities: {Task: {attributes: {rank: integer, kind: string}}}")) {
      engine.apply(insert("Task", "t", "rank", 1, "kind", "k"));
      engine.sql().execute("UPDATE \"Task\" SET rank = 7");
      StateVerifier.Observer interrupting =
          new StateVerifier.Observer() {
            @Override
            public void progress(String subject, long rows) {}

            @Override
            public void difference(String description) {
              throw new CancellationException();
            }
          };
      assertThatThrownBy(
              () ->
                  new StateVerifier(engine.deployment(), interrupting)
                      .rebuild(false, Limits.DEFAULT))
          .isInstanceOf(CancellationException.class);
      engine.apply(insert("Task", "u", "rank", 2, "kind", "k"));
      assertThat(Differences.of(engine.deployment(), StateVerifier::verify))
          .singleElement()
          .asString()
          .contains("rank is \"7\", but the log says \"1\"");
    }
  }
}
