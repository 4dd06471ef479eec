package dev.livefetch.erasure;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static dev.livefetch.support.Tables.holding;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import dev.livefetch.support.Traces;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;

/** Erases Chinook's first customers, each in another way, and then looks everywhere for them. */
@Tag("slow")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ChinookErasureTest {
  private static final String MODEL =
      """
      entities:
        Customer:
          attributes: {lastName: string, address: string, phone: string, email: string}
          unique: [[email]]
          relationships:
            invoices: {to: Invoice, many: true, inverse: customer, onDelete: cascade}
        Invoice:
          attributes: {billingAddress: string, total: decimal}
          relationships:
            customer: {to: Customer, inverse: invoices}
            lines: {to: InvoiceLine, many: true, inverse: invoice, onDelete: cascade}
        InvoiceLine:
          attributes: {unitPrice: decimal, quantity: integer}
          relationships:
            invoice: {to: Invoice, inverse: lines}
      views:
        customers: {entity: Customer, sectionBy: lastName, sort: [phone]}
        by-email: {entity: Invoice, where: customer.email == $email, properties: [billingAddress, customer.phone]}
        spent: {entity: Invoice, groupBy: [customer.lastName], properties: ["@sum.total"]}
      """;
  private static final int ERASED = 3;
  private static final Duration WITHIN = Duration.ofSeconds(16);

  private final Api api = new Api(FreePorts.next());
  private final Map<Integer, List<String>> secrets = new HashMap<>();
  private OwnServers servers;
  private Site site;
  private PostgresProxy proxy;
  private Program service;
  private long loadedSeq;

  @BeforeAll
  void load() throws IOException {
    DataSets.file("chinook/ChinookData.json");
    servers = new OwnServers();
    servers.startKafka(settings -> settings);
    servers.startPostgres();
    site = new Site("store", MODEL, servers.kafka(), servers.jdbcUrl());
    proxy = site.own(new PostgresProxy(servers.postgresPort()));
    site.setJdbcUrl(proxy.jdbcUrl());
    start();
    List<Map<String, Object>> rows =
        DataSets.chinook(site.deployment().model()).stream()
            .filter(row -> row.get("op").equals("insert"))
            .toList();
    site.produce(rows);
    assertThat(site.results(rows.size())).map(Json::outcome).containsOnly("applied");
    loadedSeq = rows.size();
    IntStream.rangeClosed(1, ERASED + 1).forEach(this::leaveMoreTraces);
  }

  @AfterAll
  void close() throws IOException {
    if (servers != null) {
      Optional.ofNullable(site).ifPresent(Site::close);
      servers.close();
    }
  }

  @Test
  @Order(1)
  void noRouteAndNoTableHasAnErasedCustomer() {
    assertThat(holding(Traces.inTables(site), secrets.get(1)))
        .contains("Customer", "Invoice", "_events", "_results", "_instances");
    assertThat(holding(routes(1), secrets.get(1)))
        .contains(
            "/v1/rejections",
            "/v1/views/spent",
            "/v1/views/customers?limit=1000",
            "/v1/views/customers/stream",
            "/v1/live customers",
            "/v1/mutations/refused-1",
            "/v1/objects/Customer/1/history");

    Program.Run run = Program.run("erase", "Customer", "1", "--url", api.url());

    assertThat(run.status()).as(run.err()).isZero();
    assertGone(1);
    Stream.of("customers", "spent").forEach(view -> site.assertCurrent(api, view));
  }

  @Test
  @Order(2)
  void aDeathInsideTheErasureLeavesItWholeToTheNextProcess() {
    try (Handle obstacle = site.connect()) {
      obstacle.execute("SELECT pg_advisory_lock(1)");
      // The writer waits here, in the middle of its rewriting of the log.
      site.sql(
          "ALTER TABLE _events ADD CHECK (object::text NOT LIKE '%\"values\":{}%' OR pg_advisory_xact_lock(1)::text = '') NOT VALID");
      site.produce(List.of(erase("Customer", 2)));
      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> site.number("SELECT count(*) FROM pg_locks WHERE NOT granted") > 0);
      service.kill();
    }
    assertThat(holding(Traces.inTables(site), secrets.get(2))).contains("Customer", "_events");

    start();

    assertGone(2);
  }

  @Test
  @Order(3)
  void aDeathBetweenTheCommitAndKafkaStillRecordsTheErasure() throws InterruptedException {
    proxy.arm(PostgresProxy.Mishap.ANSWER_WITHHELD);
    site.produce(List.of(erase("Customer", 3)));
    proxy.awaitMishap();
    service.kill();
    assertThat(erasedCustomers()).containsExactly("1", "2");

    start();

    assertGone(3);
  }

  @Test
  @Order(4)
  void rebuildingBringsNothingBack() {
    long objects = site.records("objects.Customer").size();

    assertThat(Program.run(site.flags("rebuild", "--republish")).status()).isZero();

    api.awaitReady();
    IntStream.rangeClosed(1, ERASED).forEach(this::assertGone);
    assertThat(Program.run(site.flags("verify")).out()).isEqualTo("State equals the log.\n");
    assertThat(site.records("objects.Customer")).hasSizeGreaterThan((int) objects + 50);
  }

  @Test
  @Order(5)
  void aShortBoundClearsTheBrokersFilesThoughNothingIsWritten() {
    Path files = servers.folder().resolve("kafka");
    List<String> erased =
        IntStream.rangeClosed(1, ERASED).boxed().flatMap(id -> secrets.get(id).stream()).toList();
    assertThat(holding(Traces.inFiles(files), erased))
        .contains(
            "store.mutations-0",
            "store.results-0",
            "store.rejected-0",
            "store.objects.Customer-0",
            "store.objects.Invoice-0",
            "store.views.customers-0",
            "store.views.by-email-0");
    service.kill();
    site.setModel("erasure: {within: " + WITHIN.toSeconds() + "s}\n" + MODEL);
    start();

    api.apply(erase("Customer", ERASED + 1));

    List<String> all = secrets.values().stream().flatMap(List::stream).toList();
    // The margin is for a busy machine. Kafka's own defaults would keep them for a week.
    await()
        .atMost(WITHIN.multipliedBy(4))
        .pollInterval(Duration.ofSeconds(1))
        .ignoreException(IllegalStateException.class)
        .untilAsserted(() -> assertThat(holding(Traces.inFiles(files), all)).isEmpty());
    assertThat(site.records("objects.Customer").stream().filter(record -> record.value() != null))
        .as("the others stay")
        .hasSize(59 - ERASED - 1);
    assertThat(erasedCustomers()).hasSize(ERASED + 1);
    assertThat(api.apply(update("Customer", 59, "phone", "none")).has("seq")).isTrue();
  }

  private void start() {
    service = site.spawn(api.port()).awaitOutput("Ready");
  }

  /** Puts the customer's values into meta, previous, a rejection and a deleted invoice. */
  private void leaveMoreTraces(int customer) {
    Map<String, Object> values = api.get("/v1/objects/Customer/" + customer).ok().map("values");
    List<String> own = new ArrayList<>(values.values().stream().map(String::valueOf).toList());
    own.add("+00 secret " + customer);
    secrets.put(customer, own);
    api.send(
            with(
                ops(update("Customer", customer, "phone", own.get(own.size() - 1))),
                "meta",
                map("for", values.get("lastName"))))
        .ok();
    assertThat(
            api.send(
                    with(
                        ops(update("Invoice", 1, "total", values.get("address"))),
                        "id",
                        "refused-" + customer))
                .status())
        .isEqualTo(422);
    api.apply(delete("Invoice", api.idsWhere("Invoice", "customer == '" + customer + "'").get(0)));
  }

  private Map<String, String> routes(int customer) {
    Map<String, String> routes =
        Traces.inRoutes(
            site, api, List.of("Customer/" + customer, "Invoice/1"), List.of(100L, loadedSeq));
    String refused = "/v1/mutations/refused-" + customer;
    routes.put(refused, api.get(refused).body());
    return routes;
  }

  private void assertGone(int customer) {
    await()
        .atMost(Duration.ofSeconds(60))
        .until(() -> erasedCustomers().contains(Integer.toString(customer)));
    assertThat(holding(routes(customer), secrets.get(customer))).isEmpty();
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> assertThat(holding(Traces.inTables(site), secrets.get(customer))).isEmpty());
  }

  private List<String> erasedCustomers() {
    return site.records("erasures").stream()
        .map(record -> Json.parse(record.value()))
        .filter(erasure -> erasure.string("entity").equals("Customer"))
        .map(erasure -> erasure.string("id"))
        .distinct()
        .toList();
  }
}
