package dev.livefetch.serving;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class RetryRouteTest {
  private static final String SECRET = "a-secret-of-thirty-two-characters";
  private static final String MODEL =
      """
      entities:
        Note: {attributes: {owner: string, likes: {type: integer, default: 0}}}
      roles:
        signed-in:
          entities:
            Note: {update: {if: owner == $auth.sub}}
      """;

  private static Site site;
  private static Api admin;

  @BeforeAll
  static void start() {
    site = new Site(MODEL);
    admin =
        site.serve("--jwt-secret", SECRET, "--http-host", "127.0.0.1")
            .withToken(token("--sub=root", "--role=admin"));
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void aRejectionIsAppliedOnceAsItsOwnSenderUnderTheRules() {
    Api ada = admin.withToken(token("--sub=ada", "--store=a"));
    assertThat(ada.send(with(update("Note", "n"), "add", map("likes", 1), "store", "a")).outcome())
        .isEqualTo("403 forbidden");
    String retry = "/v1/rejections/" + rejections("a").get(0).string("record") + "/retry?store=a";

    admin.applyIn("a", insert("Note", "n", "owner", "bo"));
    assertThat(admin.call("POST", retry, null).outcome()).isEqualTo("422 forbidden");
    assertThat(rejections("a")).hasSize(2).noneMatch(rejection -> rejection.has("applied"));

    admin.applyIn("a", update("Note", "n", "owner", "ada"));
    assertThat(admin.call("POST", retry, null).ok().string("actor")).isEqualTo("ada");
    assertThat(admin.call("POST", retry, null).ok().get("duplicate")).isEqualTo(true);
    assertThat(admin.get("/v1/objects/Note/n?store=a").ok().object("values").count("likes"))
        .isEqualTo(1);
    assertThat(rejections("a")).allMatch(rejection -> rejection.has("applied"));
  }

  @Test
  void onlyAnAdminOfTheRecordsOwnStoreCanRetryIt() {
    admin.send(with(delete("Note", "n"), "store", "b"));
    String retry = "/v1/rejections/" + rejections("b").get(0).string("record") + "/retry?store=";
    Api writer = admin.withToken(token("--sub=w", "--role=read,write"));
    Api other = admin.withToken(token("--sub=o", "--role=admin", "--store=c"));
    assertThat(writer.call("POST", retry + "b", null).outcome()).isEqualTo("403 forbidden");
    assertThat(other.call("POST", retry + "b", null).outcome()).isEqualTo("403 forbidden");
    assertThat(other.call("POST", retry + "c", null).outcome()).isEqualTo("404 not-found");
    assertThat(admin.call("POST", retry + "b", null).outcome()).isEqualTo("422 not-found");
    assertThat(List.of("0-99999", "7-0", "x", "0-" + "9".repeat(30)))
        .allSatisfy(
            record ->
                assertThat(
                        admin.call("POST", "/v1/rejections/" + record + "/retry", null).outcome())
                    .as(record)
                    .isEqualTo("404 not-found"));
  }

  @Test
  void whatNoRetryCouldApplyIsNotOffered() {
    admin.send(with(ops(insert("Note", 1, "owner", "x")), "id", "same", "store", "d")).ok();
    admin.send(with(ops(insert("Note", 2, "owner", "x")), "id", "same", "store", "d"));
    site.produce(List.of(map("store", "d", "opps", List.of())));
    await().until(() -> rejections("d").size() == 2);
    assertThat(rejections("d"))
        .noneMatch(rejection -> rejection.has("record") || rejection.has("applied"));
  }

  private static List<Fields> rejections(String store) {
    return admin.get("/v1/rejections?store=" + store).ok().objects("rejections");
  }

  private static String token(String... flags) {
    return Program.run(
            Stream.concat(Stream.of("token", "--jwt-secret", SECRET), Stream.of(flags))
                .toArray(String[]::new))
        .out()
        .strip();
  }
}
