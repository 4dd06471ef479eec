package dev.livefetch.clients;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

class CommandsTest {
  private static final Path SHOP = Path.of("../examples/shop");

  @Test
  void theShopsCommandRunsFromAJarAndItsBoardFollows() throws IOException {
    try (Site site =
        new Site(Files.readString(SHOP.resolve("model.yaml")).replace("name: shop\n", ""))) {
      String jar = site.modelFile().resolveSibling("shop.jar").toString();
      assertThat(
              java.util.spi.ToolProvider.findFirst("jar")
                  .orElseThrow()
                  .run(
                      System.out,
                      System.err,
                      "-cf",
                      jar,
                      "-C",
                      SHOP.resolve("target/classes").toString(),
                      "."))
          .isZero();
      Api api = new Api(FreePorts.next());
      site.spawn(api.port(), "--commands", jar).awaitOutput("Ready");
      Program board =
          site.own(
              Program.java(
                  System.getProperty("java.class.path") + File.pathSeparator + jar,
                  "dev.livefetch.examples.shop.OrderBoard",
                  api.url()));
      assertThat(board.awaitOutput("Number").output())
          .containsSubsequence(
              "INSERT open [0, 0]", "MOVE packed [0, 0]", "On the board: 1", "Number 1 of 1");
      assertThat(
              api.send(
                      map(
                          "op",
                          "call",
                          "command",
                          "placeOrder",
                          "args",
                          map("product", "milk", "quantity", 4)))
                  .outcome())
          .isEqualTo("422 out-of-stock");
    }
  }

  @Test
  void aCommandThatHangsIsRejectedAndItsPartitionGoesOn() {
    Semaphore released = new Semaphore(0);
    Command hanging =
        new Command() {
          @Override
          public String name() {
            return "hang";
          }

          @Override
          public ResultOperation<?, Rejection> call(Arguments arguments) {
            return Operations.insert("Note", Map.of())
                .flatMap(
                    note -> {
                      released.acquireUninterruptibly();
                      return Operations.insert("Note", Map.of());
                    });
          }
        };
    try (Site site = new Site("entities: {Note: {}}")) {
      Api api =
          site.launch(
                  Map.of(),
                  Limits.DEFAULT.with(Limit.COMMAND_SECONDS, 1),
                  AccessSettings.NONE,
                  1,
                  hanging)
              .awaitReady();
      site.produce(
          List.of(
              insert("Note", "before"),
              map("op", "call", "command", "hang"),
              insert("Note", "after")));
      assertThat(site.results(3))
          .map(Json::outcome)
          .containsExactly("applied", "command-failed", "applied");
      released.release();
      api.apply(insert("Note", "later"));
      assertThat(api.idsWhere("Note", "TRUEPREDICATE")).containsExactly("after", "before", "later");
    }
  }
}
