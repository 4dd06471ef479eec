package dev.livefetch.erasure;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Erasure through the commands and the Java client. */
class ErasingTest {
  private static final String MODEL = "entities: {Person: {attributes: {name: string}}}";

  record Person(String id, String name) {}

  private final Site site = new Site(MODEL);
  private final Api api = site.start();

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void theCommandErasesEachObjectAndNamesOneThatNeverWas() {
    api.apply(insert("Person", "ada", "name", "secret"), insert("Person", "bob", "name", "secret"));
    api.apply(delete("Person", "bob"));

    Program.Run run = Program.run("erase", "Person", "ada", "nobody", "bob", "--url", api.url());

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.err()).contains("nobody", "not-found");
    assertThat(
            Stream.of("ada", "bob")
                .map(id -> Program.run("history", "Person", id, "--url", api.url()).out()))
        .allSatisfy(history -> assertThat(history).contains("erased").doesNotContain("secret"));
  }

  @Test
  void aRejectionFromBeforeAnErasureIsShownBareAndRetriedOnlyByName() {
    api.send(with(ops(update("Person", "ada", "name", "secret")), "id", "early"));
    api.send(with(ops(update("Person", "ada", "name", "other store")), "store", "other"));
    api.apply(insert("Person", "ada", "name", "Ada"));
    awaitRejections("default", 1, "secret");

    Livefetch.at(api.url()).send(new Mutation().erase(Person.class, "ada")).orThrow();
    api.send(with(ops(update("Person", "ada", "name", "afterwards")), "id", "late"));

    assertThat(awaitRejections("default", 2, "afterwards"))
        .contains("early", "not-found")
        .doesNotContain("secret");
    awaitRejections("other", 1, "other store");
    api.apply(insert("Person", "ada", "name", "Another"));
    assertThat(Program.run(site.flags("retry", "--store=default")).err())
        .contains("1 passed over", "--id");
    assertThat(name()).isEqualTo("afterwards");
    assertThat(Program.run(site.flags("retry", "--id=early")).status()).isZero();
    assertThat(name()).isEqualTo("secret");
  }

  private String awaitRejections(String store, int count, String text) {
    Api.Reply reply =
        await()
            .until(
                () -> api.get("/v1/rejections?store=" + store),
                each -> each.ok().list("rejections").size() == count);
    assertThat(reply.body()).contains(text);
    return reply.body();
  }

  private Object name() {
    return api.get("/v1/objects/Person/ada").ok().map("values").get("name");
  }
}
