package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.client.Mutation;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;

/** The demo's shop, and what happens in it. */
final class Groceries {
  record Move(String description, Mutation mutation) {}

  private record Product(String id, String name, long price) {}

  private static final List<String> NEW_NAMES = List.of("Kiwi", "Apple", "Rye Bread", "Olive Oil");

  private final List<Product> products;
  private final Random random = new Random(7);
  private final Deque<Product> guests = new ArrayDeque<>();
  private int turn;

  Groceries() throws IOException {
    products =
        resource("products.csv")
            .lines()
            .skip(1)
            .map(line -> line.split(","))
            .map(cells -> new Product(cells[0], cells[1], Long.parseLong(cells[2])))
            .toList();
  }

  static String resource(String name) throws IOException {
    try (InputStream file =
        requireNonNull(Groceries.class.getResourceAsStream("/groceries/" + name))) {
      return new String(file.readAllBytes(), UTF_8);
    }
  }

  Mutation stock() {
    Mutation all = new Mutation();
    products.forEach(all::upsert);
    return all;
  }

  /** Mostly prices change. Now and then a product comes, and later goes. */
  Move next() {
    long price = 50L + random.nextInt(700);
    if (++turn % 4 != 0) {
      Product product = products.get(random.nextInt(products.size()));
      return new Move(
          product.name() + " " + product.id() + " now costs " + price,
          new Mutation().upsert(new Product(product.id(), product.name(), price)));
    }
    if (guests.size() == 2) {
      Product gone = guests.remove();
      return new Move(
          gone.name() + " " + gone.id() + " is withdrawn",
          new Mutation().delete(Product.class, gone.id()));
    }
    Product guest =
        new Product("n" + turn / 4, NEW_NAMES.get(random.nextInt(NEW_NAMES.size())), price);
    guests.add(guest);
    return new Move(
        guest.name() + " " + guest.id() + " arrives at " + price, new Mutation().upsert(guest));
  }
}
