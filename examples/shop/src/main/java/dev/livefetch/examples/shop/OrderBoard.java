package dev.livefetch.examples.shop;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.data.Window;
import java.math.BigDecimal;
import java.util.Map;
import java.util.concurrent.Semaphore;

/** Follows the board while it places and packs an order. Takes the service's URL. */
public final class OrderBoard {
  private OrderBoard() {}

  public static void main(String[] arguments) throws InterruptedException {
    Livefetch shop = Livefetch.at(arguments.length > 0 ? arguments[0] : "http://localhost:8080");
    Semaphore changes = new Semaphore(0);
    FetchedResults.Listener<Order> listener =
        new FetchedResults.Listener<>() {
          @Override
          public void didChangeObject(FetchedResults.ObjectChange<Order> change) {
            System.out.println(
                change.type() + " " + change.object().status() + " " + change.newIndexPath());
          }

          @Override
          public void didChange(FetchedResults<Order> board) {
            changes.release();
          }
        };
    try (FetchedResults<Order> board = shop.follow("board", Order.class, listener)) {
      trade(shop);
      changes.acquire(2);
      System.out.println("On the board: " + board.count());
    }
    printPlace(shop, shop.fetch(Order.class).first().orElseThrow());
  }

  private static void printPlace(Livefetch shop, Order order) {
    Window neighbours = Window.around(order.id(), 2, 2);
    try (FetchedResults<Order> near =
        shop.follow(
            "board", Map.of(), neighbours, Order.class, new FetchedResults.Listener<>() {})) {
      FetchedResults.Position position = near.position();
      System.out.println(
          "Number " + (position.anchor().orElseThrow() + 1) + " of " + position.total());
    }
  }

  private static void trade(Livefetch shop) {
    Product milk = Product.of("milk", "Milk", new BigDecimal("1.09")).withStock(5);
    shop.send(
            new Mutation()
                .upsert(milk)
                .call("placeOrder", Map.of("product", "milk", "quantity", 2)))
        .orThrow();

    Order open =
        shop.fetch(Order.class)
            .where(
                Order.STATUS.is("open").and(Order.PRODUCT.then(Product.NAME).folded().is("MILK")))
            .sortedBy(Order.QUANTITY.descending())
            .first()
            .orElseThrow();
    shop.send(
            new Mutation()
                .update(Order.class, open.id(), Order.STATUS.to("packed"))
                .ifVersion(open.version()))
        .orThrow();
  }
}
