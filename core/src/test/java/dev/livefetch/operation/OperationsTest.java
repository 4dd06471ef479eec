package dev.livefetch.operation;

import static dev.livefetch.operation.Operations.find;
import static dev.livefetch.operation.Operations.insert;
import static dev.livefetch.operation.Operations.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.support.Seeds;
import dev.livefetch.testkit.MemoryService;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class OperationsTest {
  record Product(String id, String name, long stock) {}

  private static final ResultOperation<List<Long>, Rejection> STOCKS =
      FetchRequest.of(Product.class)
          .sortedBy("name")
          .all()
          .map(products -> products.stream().map(Product::stock).toList());

  private final MemoryService service =
      MemoryService.of(
          """
      name: shop
      entities:
        Product:
          attributes: {name: {type: string, default: unnamed}, stock: {type: integer, default: 0, min: 0}}
      """);
  private final ObjectContext context = service.newContext();

  @AfterEach
  void close() {
    service.close();
  }

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void dataOperationsKeepTheMonadLaws(long seed) {
    Random random = new Random(seed);
    for (int round = 0; round < 100; round++) {
      Function<Long, DataOperation<Long>> f =
          effect(random)
              .andThen(
                  operation ->
                      operation
                          .toDataOperation()
                          .map(result -> result.fold(value -> value, error -> -1L)));
      Function<Long, DataOperation<Long>> g =
          effect(random)
              .andThen(
                  operation ->
                      operation
                          .toDataOperation()
                          .map(result -> result.fold(value -> value, error -> -2L)));
      long value = random.nextInt(9);
      DataOperation<Long> m = g.apply(value + 1);
      assertSameEffect(DataOperation.just(value).flatMap(f), f.apply(value));
      assertSameEffect(m.flatMap(DataOperation::just), m);
      assertSameEffect(m.flatMap(f).flatMap(g), m.flatMap(x -> f.apply(x).flatMap(g)));
    }
  }

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void resultOperationsKeepTheMonadLaws(long seed) {
    Random random = new Random(seed);
    for (int round = 0; round < 100; round++) {
      Function<Long, ResultOperation<Long, Rejection>> f = effect(random);
      Function<Long, ResultOperation<Long, Rejection>> g = effect(random);
      long value = random.nextInt(9);
      ResultOperation<Long, Rejection> m = effect(random).apply(value);
      assertSameEffect(
          ResultOperation.<Long, Rejection>success(value).flatMap(f).toDataOperation(),
          f.apply(value).toDataOperation());
      assertSameEffect(m.flatMap(ResultOperation::success).toDataOperation(), m.toDataOperation());
      assertSameEffect(
          m.flatMap(f).flatMap(g).toDataOperation(),
          m.flatMap(x -> f.apply(x).flatMap(g)).toDataOperation());
    }
  }

  @Test
  void makingAnOperationDoesNothingAndEachRunDoesItAgain() {
    ResultOperation<List<Product>, Rejection> two =
        ResultOperation.sequence(List.of(insert(Product.class), insert(Product.class)));
    assertThat(run(FetchRequest.of(Product.class).count())).isZero();
    assertThat(run(two)).hasSize(2);
    String counted =
        run(
            two.zip(
                FetchRequest.of(Product.class).count(),
                (made, count) -> made.size() + " of " + count));
    assertThat(counted).isEqualTo("2 of 4");
  }

  @Test
  void aChainOfAHundredThousandStepsFitsTheStack() {
    DataOperation<Integer> leftDeep = DataOperation.just(0);
    ResultOperation<Integer, String> failing = ResultOperation.failure("first");
    for (int i = 0; i < 100_000; i++) {
      leftDeep = leftDeep.map(n -> n + 1);
      failing =
          failing
              .flatMap(ResultOperation::<Integer, String>success)
              .recover(ResultOperation::failure);
    }
    assertThat(leftDeep.operate(context)).isEqualTo(100_000);
    assertThat(failing.operate(context)).isEqualTo(Result.failure("first"));
    assertThat(countDown(100_000).operate(context)).isEqualTo(Result.success(0));
    assertThat(
            DataOperation.sequence(Collections.nCopies(100_000, DataOperation.just(1)))
                .operate(context))
        .hasSize(100_000);
  }

  @Test
  void aChainStopsAtItsFirstErrorAndRecoverUndoesItsWrites() {
    run(insert(new Product("p", "Milk", 5)));
    ResultOperation<Product, String> failing =
        update(new Product("p", "Milk", 1))
            .flatMap(milk -> insert(new Product("q", "Tea", 2)))
            .flatMap(tea -> find(Product.class, "none"))
            .flatMap(never -> insert(new Product("r", "Never", 3)))
            .mapError(Rejection::code);
    assertThat(run(failing.recover(code -> insert(new Product("s", code, 7)))).name())
        .isEqualTo("not-found");
    assertThat(run(STOCKS)).containsExactly(5L, 7L);
  }

  @Test
  void aChildsChangesReachItsParentOnlyWhenItSaves() {
    ObjectContext child = context.newChild();
    insert(new Product("p", "Milk", 5)).operate(child);
    insert(new Product("q", "Lost", 6)).operate(context.newChild());
    assertThat(run(STOCKS)).isEmpty();
    assertThat(DataOperation.just("kept").save().operate(child)).isEqualTo("kept");
    assertThat(run(STOCKS)).containsExactly(5L);
    assertThat(service.run(STOCKS)).isEqualTo(Result.success(List.of()));
    DataOperation.just(0).save().operate(context);
    assertThat(service.run(STOCKS)).isEqualTo(Result.success(List.of(5L)));
  }

  @Test
  void saveValidates() {
    assertThatThrownBy(() -> insert(new Product("p", "Milk", -1)).save().operate(context))
        .isInstanceOf(RejectedException.class)
        .hasMessageContaining("Product.stock must be at least 0");
  }

  @Test
  void operateRunsOnTheContextsThreadIsReentrantAndRethrowsTheOriginal() {
    DataOperation<Thread> thread = DataOperation.of(own -> Thread.currentThread());
    assertThat(DataOperation.of(thread::operate).operate(context))
        .isNotSameAs(Thread.currentThread())
        .isSameAs(thread.operateAsync(context).toCompletableFuture().join());
    RuntimeException original = new IllegalArgumentException("mine");
    assertThatThrownBy(
            () ->
                DataOperation.of(
                        own -> {
                          throw original;
                        })
                    .operate(context))
        .isSameAs(original);
  }

  @Test
  void aContextFailsAtOnceOutsideItsOperationOrItsThread() {
    ObjectContext leaked = DataOperation.of(own -> own).operate(context);
    assertThatThrownBy(leaked::hasChanges).isInstanceOf(IllegalStateException.class);
    assertThatThrownBy(
            () ->
                DataOperation.of(
                        own ->
                            CompletableFuture.supplyAsync(
                                    own::hasChanges, task -> new Thread(task).start())
                                .join())
                    .operate(context))
        .hasCauseInstanceOf(IllegalStateException.class);
  }

  private static ResultOperation<Integer, String> countDown(int n) {
    return n == 0
        ? ResultOperation.success(0)
        : ResultOperation.<Integer, String>success(n - 1).flatMap(OperationsTest::countDown);
  }

  /** Writes something that shows how many writes came before it, and sometimes fails afterwards. */
  private static Function<Long, ResultOperation<Long, Rejection>> effect(Random random) {
    int salt = random.nextInt(100);
    return input ->
        FetchRequest.of(Product.class)
            .count()
            .flatMap(count -> insert(new Product("", "n" + count, input + salt)))
            .filter(
                product -> product.stock() % 4 != 0,
                product -> Rejection.of("unlucky", product.name()))
            .map(Product::stock);
  }

  private void assertSameEffect(DataOperation<?> left, DataOperation<?> right) {
    Function<DataOperation<?>, List<?>> observe =
        operation ->
            operation
                .zip(STOCKS.toDataOperation(), (value, stocks) -> List.of(value, stocks))
                .operate(context.newChild());
    assertThat(observe.apply(left)).isEqualTo(observe.apply(right));
  }

  private <T> T run(ResultOperation<T, Rejection> operation) {
    return operation.operate(context).orElseThrow(RejectedException::new);
  }
}
