package dev.livefetch.examples.shop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.operation.FetchRequest;
import dev.livefetch.operation.ObjectRequest;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.testkit.MemoryService;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The manual's examples of requests and of a save that can fail. */
class StockTest {
  private MemoryService shop;

  @BeforeEach
  void stock() throws IOException {
    shop = MemoryService.of(Files.readString(Path.of("model.yaml")));
    shop.run(Operations.insert(Product.of("tea", "Tea", BigDecimal.TEN).withStock(3)));
  }

  @AfterEach
  void close() {
    shop.close();
  }

  @Test
  void stockIsTakenOnlyIfThereIsEnough() {
    ResultOperation<Product, Rejection> takeTwo =
        ObjectRequest.of(Product.class, "tea")
            .onlyIf(Product.STOCK.atLeast(2L))
            .update(Product.STOCK.plus(-2L));

    assertThat(shop.run(takeTwo).map(Product::stock)).isEqualTo(Result.success(1L));
    assertThat(shop.run(takeTwo).mapError(Rejection::code))
        .isEqualTo(Result.failure("precondition-failed"));
  }

  @Test
  void everyLowProductIsRestocked() {
    ResultOperation<Long, Rejection> restock =
        FetchRequest.of(Product.class)
            .where(Product.STOCK.lessThan(5L))
            .updateAll(Product.STOCK.plus(20L));

    assertThat(shop.run(restock)).isEqualTo(Result.success(1L));
    assertThat(shop.run(restock)).isEqualTo(Result.success(0L));
  }

  @Test
  void aSaveThatFailsFallsBack() {
    ObjectRequest<Product> tea = ObjectRequest.of(Product.class, "tea");
    ResultOperation<Product, Rejection> takeTenOrAll =
        Operations.trySave(tea.update(Product.STOCK.plus(-10L)))
            .recover(
                fault ->
                    fault.code().equals("invalid-value")
                        ? tea.update(Product.STOCK.to(0L))
                        : ResultOperation.failure(fault));

    assertThat(shop.run(takeTenOrAll).map(Product::stock)).isEqualTo(Result.success(0L));
  }
}
