package dev.livefetch.clients;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.upsert;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Site;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

class PythonFollowerTest {
  @Test
  void itsListEqualsTheSnapshotAfterRandomChangesAndOneInParts() {
    Assumptions.assumeTrue(
        Stream.of(System.getenv("PATH").split(":"))
            .anyMatch(folder -> Files.isExecutable(Path.of(folder, "python3"))),
        "python3 is not installed");
    try (Site site =
        new Site(
            """
        entities:
          Card:
            attributes: {lane: integer, rank: integer, text: {type: string, default: ""}}
        views:
          board: {entity: Card, sectionBy: lane, sort: [rank], limit: 20}
        """)) {
      Api api = site.start();
      api.apply(insert("Card", "early", "lane", 3, "rank", 3));
      Program follower =
          site.own(
                  Program.of(
                      "python3",
                      "../examples/follower/follow.py",
                      api.url() + "/v1/views/board/stream"))
              .awaitOutput("early");
      Random random = new Random(Seeds.one());
      for (int round = 0; round < 5; round++) {
        site.produce(
            Stream.generate(
                    () ->
                        ops(
                            Stream.generate(
                                    () ->
                                        upsert(
                                            "Card",
                                            random.nextInt(30),
                                            "lane",
                                            random.nextInt(15),
                                            "rank",
                                            random.nextInt(9)))
                                .limit(3)
                                .toArray()))
                .limit(20)
                .toList());
        if (round == 4) {
          api.apply(
              op(
                  "updateWhere",
                  "Card",
                  "where",
                  "TRUEPREDICATE",
                  "values",
                  map("text", "x".repeat(40_000), "rank", 0)));
        }
        api.apply(upsert("Card", "last", "lane", 0, "rank", -round - 1));
        Fields snapshot = api.get("/v1/views/board").ok();
        follower.awaitOutput(
            "\n"
                + snapshot.count("version")
                + " "
                + JsonOutput.text(
                    snapshot.objects("sections").stream()
                        .map(
                            section ->
                                List.of(section.get("name"), ids(section.objects("objects"))))
                        .toList()));
      }
      assertThat(site.records("views.board"))
          .anyMatch(record -> parse(record.value()).count("parts") > 1);
    }
  }
}
