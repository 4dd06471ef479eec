package dev.livefetch.internal.examples;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.data.DataObject;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * Guests who order, and staff who move those tickets on in no fair order, so that some turn late.
 */
public final class KitchenTraffic implements Traffic {
  private static final int TICKETS_ON_BOARD = 9;
  private static final List<String> STATUSES = List.of("new", "cooking", "ready", "served");

  private record Dish(String id, String name, BigDecimal price) {
    Dish(String id, String name, String price) {
      this(id, name, new BigDecimal(price));
    }
  }

  private static final List<Dish> MENU =
      List.of(
          new Dish("soup", "Tomato soup", "6.50"),
          new Dish("salad", "Green salad", "7.00"),
          new Dish("pizza", "Margherita", "11.50"),
          new Dish("risotto", "Mushroom risotto", "14.00"),
          new Dish("trout", "Grilled trout", "18.50"),
          new Dish("burger", "Bean burger", "12.90"),
          new Dish("fries", "Fries", "4.20"),
          new Dish("tart", "Lemon tart", "5.80"));

  private final Random random = new Random(1);

  /** One ticket is late from the start, and others turn late within the first minute. */
  @Override
  public Stream<Mutation> firstData() {
    Mutation opening = new Mutation("opening");
    MENU.forEach(opening::insert);
    Map.of(
            "ready",
            List.of(310, 260),
            "cooking",
            List.of(215, 160, 135),
            "new",
            List.of(95, 60, 20))
        .forEach(
            (status, ages) ->
                ages.forEach(
                    seconds -> {
                      Instant at = Instant.now().minusSeconds(seconds);
                      addTicket(
                          opening,
                          Map.of(
                              "table", table(), "status", status, "placedAt", at, "queuedAt", at));
                    }));
    return Stream.of(opening);
  }

  /** It leaves the tickets that a signed-in waiter has placed to the people at the screens. */
  @Override
  public Mutation next(Livefetch service) {
    List<DataObject> tickets =
        service.fetch("Ticket").where("status != 'served' AND waiter == nil").all();

    if (tickets.size() < TICKETS_ON_BOARD) {
      return addTicket(new Mutation(), Map.of("table", table()));
    }
    DataObject ticket = tickets.get(random.nextInt(tickets.size()));
    String status = STATUSES.get(STATUSES.indexOf(String.valueOf(ticket.get("status"))) + 1);
    return new Mutation()
        .operation(
            Map.of(
                "op",
                "update",
                "entity",
                "Ticket",
                "id",
                ticket.id(),
                "values",
                Map.of("status", status)))
        .ifVersion(ticket.version());
  }

  @Override
  public Duration pause() {
    return Duration.ofSeconds(8);
  }

  private Mutation addTicket(Mutation mutation, Map<String, Object> values) {
    String ticket = UUID.randomUUID().toString();
    mutation.insert(new DataObject("Ticket", ticket, 0, values));
    List<Dish> dishes = new ArrayList<>(MENU);
    Collections.shuffle(dishes, random);
    for (Dish dish : dishes.subList(0, 1 + random.nextInt(3))) {
      mutation.insert(
          new DataObject(
              "Line",
              "",
              0,
              Map.of("ticket", ticket, "dish", dish.id(), "quantity", 1 + random.nextInt(3))));
    }
    return mutation;
  }

  private int table() {
    return 1 + random.nextInt(24);
  }
}
