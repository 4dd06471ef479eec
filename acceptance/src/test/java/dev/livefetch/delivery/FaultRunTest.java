package dev.livefetch.delivery;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Transfers in many stores through two processes and four partitions, while faults strike. The seed
 * fixes the mutations and the faults, but not the timing. Set {@code faults}, {@code mutations} and
 * {@code seed} for a long run, and {@code kinds} to a pattern for only some faults. Set {@code
 * earlier} to the checkout of a release with an earlier storage format, to begin with that.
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
    "heartbeat.interval.ms=300",
    "--kafka-option",
    "compression.type=lz4"
  };

  private enum Fault {
    KILL,
    PAUSE,
    RESTART_KAFKA,
    KILL_KAFKA,
    CRASH_POSTGRES,
    CUT_CONNECTIONS,
    TERMINATE,
    ROLL_OUT,
    CHANGE_VIEWS
  }

  private final List<Fault> kinds =
      Stream.of(Fault.values())
          .filter(fault -> fault.name().matches(System.getProperty("kinds", ".*")))
          .toList();
  private final int faults = Integer.getInteger("faults", kinds.size());
  private final int mutations = Integer.getInteger("mutations", 12_000);
  private final String earlierCheckout = System.getProperty("earlier");
  private final long seed = Seeds.one();
  private final Random random = new Random(seed);
  private final List<Api> apis = List.of(new Api(FreePorts.next()), new Api(FreePorts.next()));
  private final List<Program> services = new ArrayList<>();
  private final Set<String> defined = new TreeSet<>();
  private int revision = 1;

  @Test
  @Timeout(value = 3, unit = TimeUnit.HOURS)
  void nothingIsLostOrRepeated() throws Exception {
    long started = System.nanoTime();
    try (OwnServers servers = new OwnServers();
        PostgresProxy proxy = new PostgresProxy(servers.postgresPort())) {
      servers.spawnKafka();
      servers.startPostgres();
      try (Site site = new Site("bank", Bank.model(revision), servers.kafka(), proxy.jdbcUrl())) {
        apis.forEach(api -> services.add(first(site, api)));
        apis.forEach(Api::awaitReady);
        Bank bank = new Bank(site, STORES, seed);
        bank.transfer(STORES);
        TopicReader results = site.reader("results");
        ResultCheck answered = bank.newResultCheck();
        if (earlierCheckout != null) {
          bank.transferAsTwins();
          bank.transferUntidily(Math.max(mutations / 4, 100_000), PARTITIONS);
          results.readUntil(() -> answered.results() >= bank.records(), answered);
          upgrade(bank, site);
        }
        List<Fault> struck = new ArrayList<>();
        List<Fault> plan =
            new ArrayList<>(
                IntStream.range(0, faults).mapToObj(n -> kinds.get(n % kinds.size())).toList());
        Collections.shuffle(plan, random);
        for (Fault fault : plan) {
          // Each fault strikes once results of the new load have begun to come, so while work is
          // under way.
          int earlier = bank.records();
          bank.transferAsTwins();
          bank.transferUntidily((mutations + faults - 1) / faults, PARTITIONS);
          try {
            results.readUntil(() -> answered.results() > earlier, answered);
          } catch (AssertionError e) {
            throw new AssertionError(
                "seed "
                    + seed
                    + ": failed at "
                    + answered.results()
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
        for (String view : defined) {
          assertThat(site.assertCurrent(apis.get(0), view)).as(view).isGreaterThanOrEqualTo(STORES);
        }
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

  private Program first(Site site, Api api) {
    return earlierCheckout == null
        ? site.spawn(api.port(), FLAGS)
        : site.own(
            Program.of(
                Stream.concat(
                        Stream.of(earlierCheckout + "/livefetch"),
                        Stream.of(site.serveFlags(api.port(), FLAGS)))
                    .toArray(String[]::new)));
  }

  /**
   * Kills the first new process inside the upgrade's transaction, and the second while it indexes
   * the old log. An old process serves until the format changes.
   */
  private void upgrade(Bank bank, Site site) {
    try (Handle sql = site.connect()) {
      services.get(0).kill();
      sql.begin().execute("SELECT FROM _partitions FOR SHARE");
      bank.transferUntidily(5000, PARTITIONS);
      services.set(0, site.spawn(apis.get(0).port(), FLAGS));
      awaitRow(
          site,
          "pg_stat_activity WHERE wait_event_type = 'Lock' AND query ~ '^UPDATE _partitions SET owner_epoch = owner_epoch . 1$'");
      services.get(0).kill();
      sql.rollback();
    }
    assertThat(site.number("SELECT format FROM _deployment")).isLessThan(StorageFormat.CURRENT);
    bank.transferAsTwins();
    bank.transferUntidily(5000, PARTITIONS);
    services.set(0, site.spawn(apis.get(0).port(), FLAGS));
    awaitRow(site, "_deployment WHERE format = " + StorageFormat.CURRENT);
    awaitRow(site, "_log_backlog WHERE store <> ''");
    replace(0, "KILL", site);
    assertThat(site.number("SELECT count(*) FROM _log_backlog")).as("cut off midway").isOne();
    replace(1, "KILL", site);
  }

  private static void awaitRow(Site site, String from) {
    await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofMillis(20))
        .until(() -> site.number("SELECT count(*) FROM " + from) > 0);
  }

  /** What a stall or a wrong result needs to be understood. */
  private String state(Site site) throws Exception {
    StringBuilder state = new StringBuilder();
    try (Handle sql = site.connect()) {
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
      case KILL, TERMINATE -> replace(victim, fault == Fault.KILL ? "KILL" : "TERM", site);
      case PAUSE -> {
        service.signal("STOP");
        Thread.sleep(4000L + random.nextInt(3000));
        service.signal("CONT");
      }
      case RESTART_KAFKA, KILL_KAFKA -> {
        servers.endKafka(fault == Fault.KILL_KAFKA ? "KILL" : "TERM");
        servers.spawnKafka();
      }
      case ROLL_OUT -> rollOut(victim, site);
      case CHANGE_VIEWS -> changeViews(apis.get(victim));
      case CRASH_POSTGRES -> {
        servers.crashPostgres();
        servers.startPostgres();
      }
      case CUT_CONNECTIONS -> proxy.cutAll();
    }
  }

  /**
   * The first new process may be killed while it migrates, and the old one restarts before it is
   * replaced.
   */
  private void rollOut(int first, Site site) throws Exception {
    services.forEach(service -> service.awaitOutput("Console:"));
    String oldFile = site.file("old.yaml", Files.readString(site.modelFile())).toString();
    site.setModel(Bank.model(++revision));
    replace(first, "TERM", site);
    if (random.nextBoolean()) {
      await()
          .atMost(Duration.ofMinutes(2))
          .pollInterval(Duration.ofMillis(5))
          .until(
              () ->
                  services.get(first).output().contains("Migrating")
                      || !services.get(first).isAlive());
      replace(first, "KILL", site);
    }
    services.get(first).awaitOutput("Console:");

    int second = 1 - first;
    services.get(second).kill();
    String[] oldFlags =
        Stream.of(site.serveFlags(apis.get(second).port(), FLAGS))
            .map(flag -> flag.equals(site.modelFile().toString()) ? oldFile : flag)
            .toArray(String[]::new);
    try (Program old = Program.start(oldFlags)) {
      assertThat(old.awaitExit()).as(old.output()).isEqualTo(1);
      assertThat(old.output()).contains("--rollback-from " + revision);
    }
    services.set(second, site.spawn(apis.get(second).port(), FLAGS));
  }

  private void replace(int process, String signal, Site site) {
    services.get(process).signal(signal);
    services.get(process).awaitExit();
    services.set(process, site.spawn(apis.get(process).port(), FLAGS));
  }

  /**
   * Defines, redefines and drops views so quickly that their fills are cut off. The last change
   * defines one.
   */
  private void changeViews(Api api) {
    for (int left = 4; left > 0; left--) {
      boolean family = random.nextBoolean();
      String view = family ? "extra-family" : "extra";
      boolean drops = left > 1 && defined.contains(view) && random.nextBoolean();
      Map<String, Object> definition =
          map(
              "entity",
              "Account",
              "where",
              family ? "branch == $branch" : "balance >= " + random.nextInt(50),
              "sort",
              random.nextBoolean() ? "balance" : "-balance",
              "limit",
              random.nextInt(4),
              "properties",
              List.of("balance"));
      await()
          .atMost(Duration.ofMinutes(2))
          .ignoreExceptions()
          .until(
              () ->
                  api.call(drops ? "DELETE" : "PUT", "/v1/views/" + view, drops ? null : definition)
                      .status(),
              Set.of(200, 204, 404)::contains);
      if (drops) {
        defined.remove(view);
      } else {
        defined.add(view);
      }
    }
  }
}
