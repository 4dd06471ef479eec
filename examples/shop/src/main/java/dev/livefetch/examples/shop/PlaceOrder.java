package dev.livefetch.examples.shop;

import static dev.livefetch.operation.Operations.find;
import static dev.livefetch.operation.Operations.insert;
import static dev.livefetch.operation.Operations.update;

import dev.livefetch.data.Rejection;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.ResultOperation;

/** Takes stock and makes an order, both or neither. */
public final class PlaceOrder implements Command {
  @Override
  public String name() {
    return "placeOrder";
  }

  @Override
  public ResultOperation<Order, Rejection> call(Arguments arguments) {
    long quantity = arguments.integer("quantity");
    return find(Product.class, arguments.id("product"))
        .filter(product -> product.stock() >= quantity, PlaceOrder::outOfStock)
        .flatMap(product -> update(product.withStock(product.stock() - quantity)))
        .flatMap(product -> insert(Order.of("", quantity, product.id())));
  }

  private static Rejection outOfStock(Product product) {
    return Rejection.of("out-of-stock", "only " + product.stock() + " left of " + product.name());
  }
}
