package dev.livefetch.internal.cli;

import dev.livefetch.client.Mutation;
import java.io.IOException;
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
        ExampleFiles.read("groceries/products.csv")
            .lines()
            .skip(1)
            .map(line -> line.split(","))
            .map(cells -> new Product(cells[0], cells[1], Long.parseLong(cells[2])))
            .toList();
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
