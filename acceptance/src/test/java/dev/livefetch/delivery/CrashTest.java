package dev.livefetch.delivery;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.PostgresProxy.Mishap;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("slow")
class CrashTest {
  private static final String[] QUICK_TO_NOTICE = {
    "--kafka-option", "session.timeout.ms=3000", "--kafka-option", "heartbeat.interval.ms=300"
  };

  private final Site site = new Site(Bank.MODEL);
  private final Bank bank = new Bank(site, 4, 1);
  private final Api api = new Api(FreePorts.next());

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void everyRecordIsSeenOnceThroughDeathsMidStreamAndAfterEitherCommit()
      throws InterruptedException {
    PostgresProxy proxy = site.proxyPostgres();
    Program service = site.spawn(api.port()).awaitOutput("Ready");
    // Keeps the outbox from being pruned, as if each death came straight after Kafka's commit.
    site.sql("CREATE RULE keep AS ON DELETE TO _outbox DO INSTEAD NOTHING");

    proxy.arm(Mishap.ANSWER_WITHHELD);
    bank.transfer(20);
    proxy.awaitMishap();
    service.kill();
    assertThat(site.number("SELECT count(*) FROM _outcomes"))
        .as("durable in PostgreSQL")
        .isPositive();
    assertThat(site.records("results")).as("not yet published").isEmpty();

    service = site.spawn(api.port());
    site.results(bank.records());
    service.kill();

    bank.transfer(20_000);
    try (Handle obstacle = site.connect()) {
      // The batch with these mutations waits inside its transaction, however late the kill comes.
      obstacle.execute("SELECT pg_advisory_lock(1)");
      site.sql(
          "ALTER TABLE _events ADD CHECK (mutation NOT LIKE '149__' OR pg_advisory_xact_lock(1)::text = '')");
      service = site.spawn(api.port());
      awaitBlockedWriter();
      service.kill();
    }
    assertThat(site.number("SELECT count(*) FROM _outcomes"))
        .as("killed mid-stream")
        .isBetween(3000L, 15_000L);

    site.spawn(api.port()).awaitOutput("Ready");
    bank.check(api);
  }

  @ParameterizedTest
  @EnumSource(names = {"COMMIT_LOST", "ANSWER_LOST"})
  void aConnectionThatDropsDuringCommitAppliesOnce(Mishap mishap) throws InterruptedException {
    PostgresProxy proxy = site.proxyPostgres();
    Api service = site.start();
    proxy.arm(mishap);
    bank.transfer(50);
    proxy.awaitMishap();
    bank.transfer(50);
    bank.check(service);
  }

  @Test
  void aPausedWriterThatWakesAfterItsPartitionMovedDoesNoHarm() {
    Program sleeper = site.spawn(api.port(), QUICK_TO_NOTICE).awaitOutput("Ready");
    bank.transfer(3000);
    site.results(bank.records());
    // It falls asleep in a batch's transaction, which it will try to finish when it wakes.
    try (Handle obstacle = site.connect()) {
      obstacle.begin().execute("LOCK TABLE _events IN SHARE MODE");
      bank.transfer(500);
      awaitBlockedWriter();
      sleeper.signal("STOP");
      obstacle.commit();
    }
    Api successor = site.start();
    bank.transfer(500);
    site.results(bank.records());
    long epoch = site.number("SELECT owner_epoch FROM _partitions");

    sleeper.signal("CONT");
    bank.transfer(500);
    await()
        .atMost(Duration.ofSeconds(60))
        .ignoreExceptions()
        .until(
            () ->
                api.get("/health/readiness").json().list("partitions").isEmpty()
                    && api.problems().isEmpty());
    bank.transfer(500);
    bank.check(successor);
    assertThat(site.number("SELECT owner_epoch FROM _partitions"))
        .as("the new owner was never fenced")
        .isEqualTo(epoch);
  }

  @Test
  void twoProcessesStartTogetherAndSigtermHandsOverAtOnce() {
    String[] flags = {"--partitions", "4", "--kafka-option", "session.timeout.ms=200000"};
    Api other = new Api(FreePorts.next());
    Program leaving = site.spawn(other.port(), flags);
    site.spawn(api.port(), flags);
    await()
        .atMost(Duration.ofSeconds(90))
        .ignoreExceptions()
        .until(
            () ->
                Stream.of(api, other)
                    .allMatch(
                        process ->
                            process.get("/health/readiness").ok().list("partitions").size() == 2));
    bank.transferUntidily(2000, 4);
    leaving.signal("TERM");
    assertThat(leaving.awaitExit()).isZero();
    bank.transferUntidily(500, 4);
    bank.check(api);
    await()
        .untilAsserted(
            () ->
                assertThat(site.number("SELECT count(*) FROM _outbox"))
                    .as("the published outbox is pruned")
                    .isZero());
  }

  @Test
  void aBacklogOnManyPartitionsFitsASmallHeap() {
    site.launchWithPartitions(12);
    site.stop();
    Bank busy = new Bank(site, 40, 1);
    busy.transfer(30_000);
    Program service = site.spawn(api.port());
    int[] results = {0};
    site.reader("results")
        .readUntil(
            () -> results[0] == busy.records() || !service.isAlive(), record -> results[0]++);
    assertThat(service.isAlive()).as(service.output()).isTrue();
  }

  @Test
  void aProcessThatRestartsInItsOwnPlaceLeavesNoPartitionUnowned() throws Exception {
    String[] flags = {"--kafka-option", "session.timeout.ms=200000"};
    site.spawn(api.port(), flags).awaitOutput("Ready").kill();
    site.admin()
        .createPartitions(Map.of(site.name() + ".mutations", NewPartitions.increaseTo(2)))
        .all()
        .get();
    site.spawn(api.port(), flags).awaitOutput("Ready");
    await()
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(
            () -> assertThat(api.get("/health/readiness").json().list("partitions")).hasSize(2));
  }

  @Test
  void theCheckFailsWhenTheProgressRecordIsTakenOut() {
    site.start();
    site.sql("CREATE RULE keep AS ON DELETE TO _outbox DO INSTEAD NOTHING");
    bank.transfer(50);
    site.results(bank.records());
    site.stop();
    site.send(
        List.of(
            new ProducerRecord<>(
                site.name() + ".progress",
                Json.bytes("0"),
                Json.bytes(Json.map("outbox", 0, "epoch", 1)))));
    Api restarted = site.start();
    assertThatThrownBy(() -> bank.check(restarted))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("one first result");
  }

  private void awaitBlockedWriter() {
    await()
        .atMost(Duration.ofSeconds(90))
        .until(() -> site.number("SELECT count(*) FROM pg_locks WHERE NOT granted") > 0);
  }
}
