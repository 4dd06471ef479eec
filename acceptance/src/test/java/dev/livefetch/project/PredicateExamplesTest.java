package dev.livefetch.project;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Api;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;

/** Each predicate of the manual's table must choose the same orders as the SQL beside it. */
class PredicateExamplesTest {
  private static final String TABLES =
      """
      CREATE TEMPORARY VIEW customers AS SELECT id, name, city FROM "Customer";
      CREATE TEMPORARY VIEW orders AS SELECT id, status, total, "placedAt" AS placed_at, note, customer AS customer_id FROM "Order";
      CREATE TEMPORARY VIEW lines AS SELECT id, dish, quantity, "order" AS order_id FROM "Line"
      """;
  private static final int ORDERS = 60;

  @Test
  void eachPredicateAgreesWithItsSql() throws IOException {
    String page = Files.readString(Path.of("../docs/predicates.md"));
    String examples =
        page.substring(
            page.indexOf("name: shop\n") + "name: shop\n".length(), page.indexOf("## Syntax"));
    try (Site site = new Site(examples.substring(0, examples.indexOf("```")))) {
      Api api = site.start();
      api.apply(sampleData());
      try (Handle handle = site.connect()) {
        Servers.runScript(handle, TABLES);
        assertThat(Pattern.compile("\\| `(.*)` \\| `(.*)` \\|").matcher(examples).results())
            .hasSizeGreaterThan(10)
            .allSatisfy(
                row ->
                    assertThat(
                            api.fetch(
                                    map("entity", "Order", "where", row.group(1), "result", "ids"))
                                .strings("ids"))
                        .as(row.group(1))
                        .hasSizeBetween(1, ORDERS - 1)
                        .isEqualTo(
                            handle
                                .createQuery(
                                    "SELECT id FROM orders o WHERE "
                                        + row.group(2)
                                        + " ORDER BY id")
                                .mapTo(String.class)
                                .list()));
      }
    }
  }

  private static Object[] sampleData() {
    List<String> statuses = List.of("open", "ready", "served");
    List<String> notes =
        Arrays.asList(null, "rush", "no NUTS", "No salt", "table 12", "table ", "at table 3");
    List<Instant> times =
        List.of(
            Instant.now(),
            Instant.parse("2026-02-28T23:30:00Z"),
            Instant.parse("2026-03-01T23:30:00Z"),
            Instant.now().minusSeconds(1200));
    Random random = new Random(1);
    List<Object> inserts =
        new ArrayList<>(
            List.of(
                insert("Customer", "c0", "name", "Ada", "city", "Oslo"),
                insert("Customer", "c1", "name", "Bo", "city", "Rome")));
    for (int order = 0; order < ORDERS; order++) {
      inserts.add(
          insert(
              "Order",
              order,
              "status",
              statuses.get(order % statuses.size()),
              "total",
              order % 25,
              "note",
              notes.get(order % notes.size()),
              "placedAt",
              times.get(order % times.size()),
              "customer",
              "c" + random.nextInt(2)));
      for (int line = random.nextInt(4); line > 0; line--) {
        inserts.add(
            insert(
                "Line",
                order + "-" + line,
                "order",
                order,
                "dish",
                random.nextBoolean() ? "Soup" : "Tart",
                "quantity",
                1 + random.nextInt(2)));
      }
    }
    return inserts.toArray();
  }
}
