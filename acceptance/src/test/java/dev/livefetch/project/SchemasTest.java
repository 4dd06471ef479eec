package dev.livefetch.project;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Documents;
import dev.livefetch.support.Json;
import dev.livefetch.support.LiveSocket;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** Real traffic against the JSON Schemas, AsyncAPI, OpenAPI, the dashboard and the alerts. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SchemasTest {
  private static final String MODEL =
      """
      entities:
        Note:
          attributes:
            title: {type: string, minLength: 1, maxLength: 9, pattern: "[a-z]+"}
            rank: {type: integer, default: 0, min: 0, max: 99}
            mood: {type: string, optional: true, oneOf: [calm, loud], sortAs: oneOf}
            at: {type: timestamp, onChange: now}
          derived:
            old: at < now() - days(1)
          relationships:
            tags: {to: Tag, many: true, inverse: notes, onDelete: nullify}
          indexes: [[rank]]
        Memo: {parent: Note}
        Tag:
          attributes: {label: string}
          relationships:
            notes: {to: Note, many: true, inverse: tags}
          unique: [[label]]
      erasure: {within: 30d}
      sources:
        tags: {topic: schemas.tags, format: debezium, entity: Tag, columns: {name: label, id: null}, store: {$from: /shop}, wait: 1m}
        notes: {topic: schemas.notes, format: json, when: {/type: Noted}, mutation: {op: delete, entity: Note, id: {$from: key}, ifExists: true}}
      roles:
        signed-in:
          views:
            board: {require: {entity: Tag, where: label == $auth.sub}}
          requests:
            above: {bind: {least: $auth.level}}
          entities:
            Note:
              insert: {set: {title: $auth.sub}, only: [rank]}
              update: [{if: title == $auth.sub, after: rank > 0}, {only: [mood]}]
              erase: {}
      requests:
        above: {entity: Note, where: rank > $least}
      views:
        board: {entity: Note, sectionBy: mood, sort: [rank], limit: 2, totals: ["@sum.rank"]}
        moods: {entity: Note, groupBy: [mood, old], properties: ["@count"], sort: [mood NULLS LAST]}
        tags: {entity: Tag, properties: [label, {notes: {where: rank > 0, sort: [rank], limit: 1, properties: [{tags: {}}]}}]}
      """;

  private static final List<Map<String, Object>> MUTATIONS =
      List.of(
          with(
              ops(
                  with(insert("Tag", "t", "label", "T"), "as", "tag"),
                  with(
                      insert("Note", 1, "title", "a"),
                      "link",
                      map("tags", List.of(ref("tag.id"))))),
              "id",
              "first",
              "store",
              "default",
              "meta",
              map("user", 1)),
          with(upsert("Memo", 2, "title", "b", "rank", 5), "store", "default"),
          with(
              update("Note", 1),
              "add",
              map("rank", 9),
              "if",
              "rank < $n",
              "variables",
              map("n", 1),
              "ifVersion",
              1,
              "ifUnchangedSince",
              1),
          op(
              "updateWhere",
              "Note",
              "where",
              "rank > 0",
              "values",
              map("title", "c"),
              "max",
              map("rank", 1)),
          with(update("Note", 1, "mood", "calm"), "unlink", map("tags", List.of("t"))),
          ops(
              op("require", "Note", "where", "rank == 5", "exists", true),
              op("first", "Note", "sort", List.of("rank"), "as", "low"),
              delete("Note", ref("low.id"))),
          erase("Note", 2),
          op("deleteWhere", "Tag", "where", "label =="),
          map("op", "call", "command", "absent", "args", map()));

  private final Documents documents = new Documents();
  private final JsonNode openApi = Documents.read("openapi.yaml");
  private final Set<String> answered = new HashSet<>();
  private final Site site = new Site(MODEL);
  private final Api api = site.start();

  @BeforeAll
  void mutate() {
    site.createTopic("schemas.tags", 1);
    site.send(List.of(new ProducerRecord<>("schemas.tags", Json.bytes("no change event"))));
    site.results(1);
    MUTATIONS.forEach(
        api.withHeader("traceparent", "00-" + "1".repeat(32) + "-" + "2".repeat(16) + "-01")::send);
  }

  @AfterAll
  void close() {
    site.close();
  }

  @Test
  void everyTopicCarriesWhatAsyncApiSays() {
    Map<String, String> topics =
        Map.of(
            "mutations",
            "mutations",
            "results",
            "results",
            "rejected",
            "rejected",
            "erasures",
            "erasures",
            "objects",
            "objects.Note",
            "links",
            "links.Note.tags",
            "views",
            "views.board");
    JsonNode channels = Documents.read("asyncapi.yaml").get("channels");
    assertThat(channels.fieldNames()).toIterable().hasSameElementsAs(topics.keySet());
    topics.forEach(
        (channel, topic) -> {
          assertThat(site.name() + "." + topic)
              .matches(
                  channels.get(channel).get("address").asText().replaceAll("\\{\\w+}", "[^.]+"));

          List<ConsumerRecord<byte[], byte[]>> records = site.records(topic);
          assertThat(records).as(topic).isNotEmpty();
          for (ConsumerRecord<byte[], byte[]> record : records) {
            boolean relayed =
                channel.equals("mutations")
                    && record.headers().lastHeader("livefetch-source") != null;
            String message = "/" + channel + "/messages/" + (relayed ? "sourceRecord" : "record");
            if (channels.at(message).has("payload") && record.value() != null) {
              documents.check(
                  "asyncapi.yaml#/channels" + message + "/payload",
                  new String(record.value(), UTF_8));
            }
            if (channels.at(message).has("headers")) {
              Map<String, String> headers = new HashMap<>();
              record
                  .headers()
                  .forEach(header -> headers.put(header.key(), new String(header.value(), UTF_8)));
              documents.check(
                  "asyncapi.yaml#/channels" + message + "/headers", JsonOutput.text(headers));
            }
          }
        });
    for (String view : List.of("board", "moods", "tags")) {
      assertThat(site.records("views." + view))
          .isNotEmpty()
          .allSatisfy(
              record ->
                  documents.check(
                      "json/change-set.schema.json", new String(record.value(), UTF_8)));
      documents.check(
          "json/snapshot.schema.json", JsonOutput.text(api.get("/v1/views/" + view).ok().all()));
    }
    assertThat(
            site.records("views.board").stream()
                .flatMap(record -> parse(record.value()).objects("changes").stream())
                .map(change -> change.string("type")))
        .contains("insert", "delete", "move", "update");
  }

  @Test
  void everyRouteAnswersAsOpenApiSays() {
    call(200, "POST", "/v1/mutations", MUTATIONS.get(0));
    call(202, "POST", "/v1/mutations?wait=false", update("Tag", "t", "label", "U"));
    call(409, "POST", "/v1/mutations", insert("Tag", "t", "label", "T"));
    call(422, "POST", "/v1/mutations", insert("Tag", "u"));
    for (Map<String, Object> request :
        List.of(
            map("entity", "Note", "prefetch", List.of("tags"), "batchSize", 1, "asOf", 2),
            map("request", "above", "variables", map("least", 0), "result", "count", "minSeq", 1),
            map("entity", "Note", "result", "ids", "totals", List.of("@count")),
            map("entity", "Note", "result", "ids", "stores", List.of("default", "other")),
            map("entity", "Note", "properties", List.of("title"), "stores", List.of("default")),
            map(
                "entity",
                "Note",
                "result",
                "dictionaries",
                "groupBy",
                List.of("mood"),
                "properties",
                List.of("mood", "@count")))) {
      call(200, "POST", "/v1/fetch", request);
    }
    call(400, "POST", "/v1/fetch", map("entity", "Note", "where", "rank >"));
    call(
        200,
        "PUT",
        "/v1/views/late",
        map("entity", "Note", "where", "rank == $rank", "properties", List.of("title")));
    Stream.of(
            "/v1/mutations/first",
            "/v1/objects/Note/1",
            "/v1/objects/Note/1/history?batchSize=1",
            "/v1/objects/Note/2/history",
            "/v1/events",
            "/v1/rejections",
            "/v1/model",
            "/v1/stores?batchSize=1",
            "/v1/status",
            "/v1/views",
            "/v1/views/board",
            "/v1/views/board?around=1&before=1&after=1",
            "/v1/views/late?var.rank=9",
            "/health/liveness")
        .forEach(path -> call(200, "GET", path, null));
    Fields rejection = api.get("/v1/rejections").ok().objects("rejections").get(0);
    call(422, "POST", "/v1/rejections/" + rejection.string("record") + "/retry", null);
    call(404, "GET", "/v1/objects/Note/none", null);
    call(204, "DELETE", "/v1/views/late", null);
    call(404, "GET", "/v1/views/late/stream", null);
    call(400, "GET", "/v1/live", null);
    api.awaitReady();
    call(200, "GET", "/health/readiness", null);
    call(200, "GET", "/health/reads", null);
    call(200, "GET", "/prometheus", null);
    assertThat(answered).hasSameElementsAs(openApi.findValuesAsText("operationId"));
  }

  @Test
  void theSocketSpeaksAsItsSchemasSay() {
    List<Map<String, Object>> requests =
        List.of(
            map("type", "auth", "token", "unused"),
            map("type", "follow", "id", 1, "view", "absent", "store", "socket"),
            map(
                "type",
                "follow",
                "id",
                "a",
                "view",
                "board",
                "store",
                "socket",
                "variables",
                map()),
            map("type", "unfollow", "id", "a"),
            map(
                "type",
                "follow",
                "id",
                "b",
                "tag",
                7,
                "view",
                "board",
                "store",
                "socket",
                "window",
                map("around", "n", "before", 1)),
            map("type", "await", "store", "socket", "seq", 0));
    Set<String> types = new HashSet<>();
    try (LiveSocket socket = LiveSocket.to(api)) {
      for (Map<String, Object> request : requests) {
        documents.check("json/socket-request.schema.json", JsonOutput.text(request));
        socket.send(request);
      }
      while (!types.contains("changes")) {
        Fields message = socket.next();
        documents.check("json/socket-message.schema.json", JsonOutput.text(message.all()));
        types.add(message.string("type"));
        if (message.has("tag")) {
          api.send(with(insert("Note", "n", "title", "a"), "store", "socket")).ok();
        }
      }
    }
    assertThat(types).containsOnly("error", "snapshot", "progress", "changes");
  }

  @Test
  void modelsFitTheirSchemaAndMistakesDoNot() throws IOException {
    for (Path file :
        List.of(
            site.modelFile(),
            Path.of("../examples/shop/model.yaml"),
            Path.of("../examples/groceries/model.yaml"),
            Path.of("src/test/resources/formats/model.yaml"))) {
      documents.check(
          "json/model.schema.json", new YAMLMapper().readTree(file.toFile()).toString());
    }
    assertThat(
            documents.faults(
                "json/model.schema.json",
                "{\"name\":\"a\",\"entities\":{\"A\":{\"attributes\":{\"x\":\"text\"}}}}"))
        .isNotEmpty();
    assertThat(
            documents.faults(
                "json/mutation.schema.json",
                JsonOutput.text(ops(with(delete("Note", 1), "values", map())))))
        .isNotEmpty();
    assertThat(
            documents.faults(
                "json/fetch-reply.schema.json", "{\"seq\":1,\"count\":1,\"undescribed\":1}"))
        .isNotEmpty();
  }

  @Test
  void theDashboardAndTheAlertsUseOnlyMetricsThatExist() throws IOException {
    api.awaitReady();
    List<String> served =
        api.get("/prometheus").body().lines().map(line -> line.split("[{ ]")[0]).toList();
    for (String file : List.of("dashboard.json", "alerts.yaml")) {
      String queries =
          String.join(
              " ",
              new YAMLMapper()
                  .readTree(Path.of("../deploy/monitoring", file).toFile())
                  .findValuesAsText("expr"));
      assertThat(
              Pattern.compile("(livefetch|jvm|process)_\\w+")
                  .matcher(queries)
                  .results()
                  .map(MatchResult::group))
          .as(file)
          .isNotEmpty()
          .isSubsetOf(served);
    }
  }

  private void call(int status, String method, String path, Object body) {
    String route =
        openApi.get("paths").properties().stream()
            .map(Map.Entry::getKey)
            .filter(
                template -> path.split("\\?")[0].matches(template.replaceAll("\\{\\w+}", "[^/]+")))
            .findFirst()
            .orElseThrow();
    String operation = "/paths/" + route.replace("/", "~1") + "/" + method.toLowerCase(Locale.ROOT);
    answered.add(openApi.at(operation + "/operationId").asText());
    if (body != null) {
      check(operation + "/requestBody", "application/json", JsonOutput.text(body));
    }
    Api.Reply reply = api.call(method, path, body);
    assertThat(reply.status()).as(reply.body()).isEqualTo(status);
    String response =
        operation
            + "/responses/"
            + (openApi.at(operation + "/responses").has(Integer.toString(status))
                ? status
                : "default");
    response = openApi.at(response).path("$ref").asText("#" + response).substring(1);
    String type = reply.type().split(";")[0];
    assertThat(openApi.at(response + "/content").has(type))
        .as("%s as %s", response, type)
        .isEqualTo(status != 204);
    if (type.endsWith("json")) {
      check(response, type, reply.body());
    }
  }

  private void check(String holder, String type, String json) {
    documents.check(
        "openapi.yaml#" + holder + "/content/" + type.replace("/", "~1") + "/schema", json);
  }
}
