package dev.livefetch.clients;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.IndexPath;
import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.PropertyName;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** Children, totals, groups and time, as the Java client and the command show them. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class RichViewsTest {
  private static final String MODEL =
      """
      entities:
        Order:
          attributes:
            status: {type: string, default: new, oneOf: [new, cooking], sortAs: oneOf}
            due: {type: timestamp, optional: true}
          relationships: {lines: {to: Line, many: true, inverse: order}}
          derived: {total: lines.@sum.price, late: due < now()}
        Line:
          attributes: {dish: string, price: decimal}
          relationships: {order: {to: Order, inverse: lines}}
      views:
        tickets:
          entity: Order
          sectionBy: status
          properties: [late, {lines: {sort: [dish], properties: [dish, price]}}]
          totals: ["@sum.total"]
        dishes: {entity: Line, groupBy: [dish], properties: ["@count"], sort: ["-@count"]}
      """;

  record Line(String dish, BigDecimal price) {}

  record Ticket(String id, boolean late, List<Line> lines) {}

  record Dish(String dish, @PropertyName("@count") int count) {}

  private final Site site = new Site(MODEL);
  private final Api api = site.start();

  @AfterAll
  void close() {
    site.close();
  }

  @Test
  void aFollowerShowsChildrenAndTotalsAndHearsOfTime() {
    Livefetch kitchen = open("followed");
    Queue<String> sectionChanges = new ConcurrentLinkedQueue<>();
    FetchedResults.Listener<Ticket> listener =
        new FetchedResults.Listener<>() {
          @Override
          public void didChangeSection(FetchedResults.SectionChange change) {
            sectionChanges.add(change.type() + " " + change.name());
          }
        };
    try (FetchedResults<Ticket> tickets = kitchen.follow("tickets", Ticket.class, listener);
        FetchedResults<Dish> dishes =
            kitchen.follow("dishes", Dish.class, new FetchedResults.Listener<>() {})) {
      assertThat(tickets.sectionTotals())
          .containsExactly(Map.of("@sum.total", 7L), Map.of("@sum.total", 2L));
      Instant due = Instant.now().plusSeconds(1).truncatedTo(ChronoUnit.MILLIS);

      kitchen
          .send(
              new Mutation()
                  .operation(update("Order", "b", "due", due))
                  .operation(line("b", "Soup", 5)))
          .orThrow();

      await().until(() -> tickets.objectAt(new IndexPath(1, 0)).late());
      assertThat(tickets.objectAt(new IndexPath(1, 0)).lines())
          .containsExactly(
              new Line("Soup", BigDecimal.valueOf(5)), new Line("Tea", BigDecimal.valueOf(2)));
      assertThat(tickets.totals()).isEqualTo(Map.of("@sum.total", 14L));
      assertThat(tickets.sectionTotals().get(1)).isEqualTo(Map.of("@sum.total", 7L));
      assertThat(tickets.time()).isAfter(due);
      assertThat(sectionChanges).containsExactly("UPDATE cooking");
      await()
          .untilAsserted(
              () ->
                  assertThat(dishes.objects())
                      .containsExactly(new Dish("Soup", 2), new Dish("Tea", 2)));
    }
  }

  @Test
  void aFetchGivesDerivedValuesChildrenGroupsAndTotals() {
    Livefetch kitchen = open("fetched");

    DataObject first =
        kitchen
            .fetch("Order")
            .sortedBy("-total")
            .properties(
                DataObject.class, new Key<>("total"), Map.of("lines", Map.of("sort", "price")))
            .first()
            .orElseThrow();
    assertThat(first.get("total")).isEqualTo(7L);
    assertThat(first.children("lines"))
        .map(line -> line.get("dish"))
        .containsExactly("Tea", "Soup");
    assertThatThrownBy(() -> first.children("total")).hasMessageContaining("holds no children");
    assertThatThrownBy(() -> first.with("lines", Map.of("omitted", "too-large")).children("lines"))
        .hasMessageContaining("Give them a \"limit\"");
    assertThat(kitchen.fetch("Line").groupBy("dish").properties(Dish.class, "@count").all())
        .containsExactly(new Dish("Soup", 1), new Dish("Tea", 2));
    assertThat(kitchen.fetch("Line").totals("@max.price")).isEqualTo(Map.of("@max.price", 5L));
  }

  @Test
  void theCommandShowsThemInATerminal() throws IOException {
    open("watched");
    try (Program watch =
        Program.startInTerminal("watch", "tickets", "--url", api.url(), "--store", "watched")) {
      assertThat(watch.awaitOutput("[Tea 2]").screenLines())
          .startsWith(
              "tickets: 2 rows at seq 1  @sum.total 9",
              "  id  late   lines",
              "new  @sum.total 7",
              "  a   false  [Soup 5, Tea 2]",
              "cooking  @sum.total 2",
              "  b   false  [Tea 2]");
    }
    assertThat(
            Program.run(
                    "fetch", "Line", "--group-by", "dish", "--url", api.url(), "--store", "watched")
                .out()
                .lines())
        .containsExactly("dish  @count", "Soup  1", "Tea   2");
  }

  private Livefetch open(String store) {
    api.applyIn(
        store,
        insert("Order", "a"),
        insert("Order", "b", "status", "cooking"),
        line("a", "Tea", 2),
        line("a", "Soup", 5),
        line("b", "Tea", 2));
    return Livefetch.at(api.url()).withStore(store);
  }

  private static Map<String, Object> line(String order, String dish, int price) {
    return insert("Line", order + dish, "order", order, "dish", dish, "price", price);
  }
}
