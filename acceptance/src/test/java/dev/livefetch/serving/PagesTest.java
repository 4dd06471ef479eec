package dev.livefetch.serving;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PagesTest {
  private static final String MODEL = "entities: {Note: {attributes: {text: string}}}";

  @TempDir Path folder;

  @Test
  void anyoneGetsTheFoldersFilesAndNothingBesideThem() throws IOException {
    Path pages = Files.createDirectories(folder.resolve("pages"));
    Files.writeString(folder.resolve("secret.txt"), "secret");
    Files.writeString(pages.resolve("index.html"), "<p>home");
    Files.writeString(pages.resolve(".env"), "secret");
    Files.writeString(
        Files.createDirectory(pages.resolve("my board")).resolve("index.html"), "<p>board");
    Files.createDirectories(pages.resolve("odd/index.html"));
    Files.createSymbolicLink(pages.resolve("link.txt"), folder.resolve("secret.txt"));
    try (Site site = new Site(MODEL)) {
      Api api =
          site.serve(
              "--pages",
              pages.toString(),
              "--token",
              "admin=0123456789abcdef",
              "--http-host",
              "127.0.0.1");
      assertThat(api.get("/app/")).isEqualTo(new Api.Reply(200, "text/html", "<p>home"));
      assertThat(api.get("/app/my%20board/").body()).isEqualTo("<p>board");
      assertThat(api.headersOf("GET", "/app/my%20board?as=1").firstValue("Location"))
          .contains("./my%20board/?as=1");
      assertThat(api.headersOf("GET", "/app/").firstValue("Content-Security-Policy"))
          .contains("frame-ancestors 'none'");
      assertThat(api.headersOf("GET", "/").firstValue("Content-Security-Policy").orElseThrow())
          .contains("default-src 'self'");

      Files.writeString(pages.resolve("main.js"), "export {};");
      assertThat(api.get("/app/main.js").type()).contains("javascript");

      assertThat(
              List.of(
                  ".env",
                  "%2Eenv",
                  "../secret.txt",
                  "%2E%2E%2Fsecret.txt",
                  "link.txt",
                  folder + "/secret.txt",
                  "a%00b",
                  "absent",
                  "odd/",
                  "main.js/x",
                  "x".repeat(300)))
          .allSatisfy(
              path ->
                  assertThat(api.get("/app/" + path).outcome())
                      .as(path)
                      .isEqualTo("404 not-found"));
    }
  }

  @Test
  void withoutTheFlagOrItsFolderTheAnswerNamesIt() {
    try (Site site = new Site(MODEL)) {
      Program.Run run =
          Program.run(
              site.serveFlags(FreePorts.next(), "--pages", folder.resolve("absent").toString()));
      assertThat(run.status()).isEqualTo(2);
      assertThat(run.err()).contains("--pages", "is no folder");
      assertThat(site.start().get("/app/").body()).contains("--pages");
    }
  }
}
