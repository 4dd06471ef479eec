package dev.livefetch.examples.shop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.Result;
import dev.livefetch.testkit.MemoryService;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;

class PlaceOrderTest {
  @Test
  void anOrderTakesStockAndReachesTheBoard() throws IOException {
    try (MemoryService shop =
        MemoryService.of(Files.readString(Path.of("model.yaml")), new PlaceOrder())) {
      shop.run(Operations.insert(Product.of("tea", "Tea", BigDecimal.TEN).withStock(3)));
      Map<String, Object> two = Map.of("product", "tea", "quantity", 2);

      assertThat(shop.call("placeOrder", two).isSuccess()).isTrue();
      assertThat(shop.call("placeOrder", two).mapError(Rejection::code))
          .isEqualTo(Result.failure("out-of-stock"));
      assertThat(shop.objects("board")).hasSize(1);
    }
  }

  @Test
  void sampleOrdersBringTheirProducts() throws IOException {
    try (MemoryService shop = MemoryService.of(Files.readString(Path.of("model.yaml")))) {
      long unshipped =
          shop.seed("Order", 40, 1).stream()
              .filter(order -> !"shipped".equals(order.get("status")))
              .count();
      assertThat(shop.objects("board")).hasSize((int) unshipped).isNotEmpty();
      assertThat(shop.changeSets("board")).hasSize((int) unshipped);
    }
  }
}
