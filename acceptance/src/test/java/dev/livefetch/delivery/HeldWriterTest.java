package dev.livefetch.delivery;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.support.Api;
import dev.livefetch.support.Gate;
import dev.livefetch.support.Json;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.NewPartitions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What happens around a writer that is held in the middle of a batch. */
class HeldWriterTest {
  private final Site site =
      new Site("entities: {Counter: {attributes: {n: {type: integer, default: 0}}}}");
  private final Gate gate = new Gate();
  private final Api api =
      site.launch(Map.of(), Gate.LIMITS.with(Limit.WAIT_SECONDS, 1), AccessSettings.NONE, 1, gate)
          .awaitReady();

  @AfterEach
  void close() {
    gate.open();
    site.close();
  }

  @Test
  void aWaitThatRunsOutIsAnsweredAsPendingAndTheResultComesLater() {
    assertThat(api.send(with(ops(Gate.CALL), "id", "slow")).outcome()).isEqualTo("202 pending");
    assertThat(api.get("/v1/mutations/slow").outcome()).isEqualTo("404 not-found");
    gate.open();
    site.results(1);
    assertThat(api.get("/v1/mutations/slow").outcome()).isEqualTo("200 applied");
  }

  @Test
  void aWriterThatWasReplacedCannotCommitTheBatchItHolds() {
    site.produce(List.of(ops(Gate.CALL, step(0))));
    gate.awaitCall();
    // What a successor's claim does.
    site.sql("UPDATE _partitions SET owner_epoch = owner_epoch + 1");
    gate.open();
    assertThat(site.results(1)).map(Json::outcome).containsExactly("applied");
    assertThat(gate.calls()).as("runs: the refused one, and one after a new claim").isEqualTo(2);
    assertThat(site.records("objects.Counter")).hasSize(1);
  }

  @Test
  void aPartitionThatIsAddedUnderARunningWriterDoesNotOvertakeItsBacklog() throws Exception {
    site.produce(List.of(Gate.CALL));
    gate.awaitCall();
    site.sendTo(0, with(step(0), "store", "moved"));
    site.admin()
        .createPartitions(Map.of(site.name() + ".mutations", NewPartitions.increaseTo(2)))
        .all()
        .get();
    site.sendTo(1, with(step(1), "store", "moved"));
    await()
        .atMost(Duration.ofSeconds(60))
        .until(() -> site.number("SELECT count(*) FROM _partitions") == 2);
    await()
        .during(Duration.ofSeconds(2))
        .until(() -> site.number("SELECT count(*) FROM _outcomes") == 0);
    gate.open();
    assertThat(site.results(3)).map(Json::outcome).containsOnly("applied");
    assertThat(api.get("/v1/objects/Counter/c?store=moved").ok().map("values"))
        .containsEntry("n", 2L);
  }

  /** Applies only after exactly that many steps. */
  private static Map<String, Object> step(int earlier) {
    return op("upsert", "Counter", "id", "c", "add", map("n", 1), "if", "n == " + earlier);
  }
}
