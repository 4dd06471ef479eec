package dev.livefetch.serving;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.support.Json;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;

/** Trouble with the database, as the service and the command report it. */
class DatabaseTroubleTest {
  private static final String MODEL =
      """
      entities:
        Card: {attributes: {rank: integer}}
      """;

  @Test
  void aLockThatOutlastsEveryTimeOutRejectsNothing() {
    Command reading =
        new Command() {
          @Override
          public String name() {
            return "read";
          }

          @Override
          public ResultOperation<?, Rejection> call(Arguments arguments) {
            return Operations.insert(new DataObject("Card", "new", 0, Map.of("rank", 1)));
          }
        };
    try (Site site = new Site(MODEL)) {
      site.launch(
              Map.of("request.timeout.ms", "30000"),
              Limits.DEFAULT.with(Limit.COMMAND_SECONDS, 1).with(Limit.FETCH_SECONDS, 4),
              AccessSettings.NONE,
              2,
              reading)
          .awaitReady();
      site.send(
          List.of(
              new ProducerRecord<>(
                  site.name() + ".mutations", 0, null, bytes(map("ops", List.of(), "store", "a"))),
              new ProducerRecord<>(
                  site.name() + ".mutations",
                  1,
                  null,
                  bytes(map("ops", List.of(), "store", "b")))));
      site.results(2);
      try (Handle handle = site.connect()) {
        handle.useTransaction(
            transaction -> {
              handle.execute("LOCK TABLE \"Card\"");
              site.produce(
                  List.of(
                      map("op", "call", "command", "read", "store", "a"),
                      op("deleteWhere", "Card", "where", "rank > 1", "store", "b")));
              handle.execute("SELECT pg_sleep(5)");
            });
      }
      assertThat(site.results(4)).map(Json::outcome).containsOnly("applied");
    }
  }

  @Test
  void aMalformedDatabaseAddressIsNotEchoed() {
    try (Site site = new Site(MODEL)) {
      Program.Run run =
          Program.run(
              "check",
              site.modelFile().toString(),
              "--db",
              "jdbc:postgresql://127.0.0.1:1?password=hunter2");
      assertThat(run.err()).contains("must be a JDBC URL").doesNotContain("hunter2");
    }
  }
}
