package dev.livefetch.delivery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.postgres.Database;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Transfers in many stores through two processes and four partitions, while faults strike. The seed
 * fixes the mutations and the faults, but not the timing. Set {@code faults}, {@code mutations} and
 * {@code seed} for a long run.
 */
class FaultRunTest {
  private static final int PARTITIONS = 4;
  private static final int STORES = 40;
  private static final String[] FLAGS = {
    "--partitions",
    "" + PARTITIONS,
    "--kafka-option",
    "session.timeout.ms=3000",
    "--kafka-option",
    "heartbeat.interval.ms=300"
  };

  private enum Fault {
    KILL,
    PAUSE,
    RESTART_KAFKA,
    CRASH_POSTGRES,
    CUT_CONNECTIONS,
    TERMINATE
  }

  private final int faults = Integer.getInteger("faults", Fault.values().length);
  private final int mutations = Integer.getInteger("mutations", 12_000);
  private final long seed = Seeds.one();
  private final Random random = new Random(seed);
  private final List<Api> apis = List.of(new Api(FreePorts.next()), new Api(FreePorts.next()));
  private final List<Program> services = new ArrayList<>();

  @Test
  @Timeout(value = 3, unit = TimeUnit.HOURS)
  void nothingIsLostOrRepeated() throws Exception {
    long started = System.nanoTime();
    try (OwnServers servers = new OwnServers();
        PostgresProxy proxy = new PostgresProxy(servers.postgresPort())) {
      servers.startKafka(settings -> settings);
      servers.startPostgres();
      try (Site site = new Site("bank", Bank.MODEL, servers.kafka(), proxy.jdbcUrl())) {
        apis.forEach(api -> services.add(site.spawn(api.port(), FLAGS)));
        apis.forEach(Api::awaitReady);
        Bank bank = new Bank(site, STORES, seed);
        bank.transfer(STORES);
        TopicReader results = site.reader("results");
        int[] answered = {0};
        List<Fault> struck = new ArrayList<>();
        List<Fault> plan =
            new ArrayList<>(
                IntStream.range(0, faults)
                    .mapToObj(n -> Fault.values()[n % Fault.values().length])
                    .toList());
        Collections.shuffle(plan, random);
        for (Fault fault : plan) {
          // Each fault strikes once results of the new load have begun to come, so while work is
          // under way.
          int earlier = bank.records();
          bank.transferUntidily((mutations + faults - 1) / faults, PARTITIONS);
          try {
            results.readUntil(() -> answered[0] > earlier, record -> answered[0]++);
          } catch (AssertionError e) {
            throw new AssertionError(
                "seed "
                    + seed
                    + ": stalled at "
                    + answered[0]
                    + " of "
                    + bank.records()
                    + " results after "
                    + struck
                    + "\n"
                    + state(site),
                e);
          }
          struck.add(fault);
          strike(fault, random.nextInt(services.size()), servers, proxy, site);
        }
        apis.forEach(Api::awaitReady);
        int applied = bank.check(apis.get(0));
        assertThat(applied).isGreaterThan(mutations / 2);
        System.out.printf(
            "Seed %d: %d faults, %d records, %d mutations applied, %d s%n",
            seed,
            faults,
            bank.records(),
            applied,
            TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - started));
      }
    }
  }

  /** What a stall needs to be understood. */
  private String state(Site site) throws Exception {
    StringBuilder state = new StringBuilder();
    try (Handle sql = site.deployment().database().open(Database.Use.MAINTENANCE).handle()) {
      sql.createQuery("SELECT * FROM _partitions")
          .mapToMap()
          .forEach(row -> state.append(row).append('\n'));
    }
    state.append(site.admin().listTransactions().all().get()).append('\n');
    state
        .append(
            site.admin()
                .describeProducers(
                    IntStream.range(0, PARTITIONS)
                        .mapToObj(n -> new TopicPartition("bank.results", n))
                        .toList())
                .all()
                .get())
        .append('\n');
    for (int i = 0; i < services.size(); i++) {
      state.append("Readiness: ").append(apis.get(i).problems()).append('\n');
      if (services.get(i).isAlive()) {
        services.get(i).signal("QUIT");
        services.get(i).awaitOutput("JNI global");
      }
      state.append(services.get(i).output());
    }
    return state.toString();
  }

  private void strike(Fault fault, int victim, OwnServers servers, PostgresProxy proxy, Site site)
      throws Exception {
    Program service = services.get(victim);
    assertThat(service.isAlive()).as("seed %d: %s", seed, service.output()).isTrue();
    switch (fault) {
      case KILL, TERMINATE -> {
        service.signal(fault == Fault.KILL ? "KILL" : "TERM");
        service.awaitExit();
        services.set(victim, site.spawn(apis.get(victim).port(), FLAGS));
      }
      case PAUSE -> {
        service.signal("STOP");
        Thread.sleep(4000L + random.nextInt(3000));
        service.signal("CONT");
      }
      case RESTART_KAFKA -> {
        servers.stopKafka();
        servers.startKafka(settings -> settings);
      }
      case CRASH_POSTGRES -> {
        servers.crashPostgres();
        servers.startPostgres();
      }
      case CUT_CONNECTIONS -> proxy.cutAll();
    }
  }
}
