package dev.livefetch.clients;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

/** Needs Node, and {@code npm ci} in {@code clients/javascript}. */
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_NODE_MODULES", matches = ".+")
class JavaScriptClientTest {
  private static final Path CLIENT = Path.of("../clients/javascript").toAbsolutePath().normalize();
  private static final String SECRET = "a-secret-of-thirty-two-characters!";
  private static final String TOKEN = "page-0123456789abcdef";
  private static final int PAGE_PORT = FreePorts.next();

  private static Site site;
  private static Api api;

  @BeforeAll
  static void start() throws IOException {
    site =
        new Site(
            "game",
            Files.readString(CLIENT.resolve("test/model.yaml")),
            Servers.kafka(),
            Servers.jdbcUrl());
    api =
        site.serve(
                "--http-host=127.0.0.1",
                "--jwt-secret=" + SECRET,
                "--token=admin=" + TOKEN,
                "--cors-origin=http://127.0.0.1:" + PAGE_PORT)
            .withHeader("Authorization", "Bearer " + TOKEN);
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void itsOwnTestsPassAgainstTheService() {
    String output =
        Program.runIn(
            CLIENT,
            Map.of("LIVEFETCH_TEST_URL", api.url(), "LIVEFETCH_TEST_SECRET", SECRET),
            "node",
            "--test",
            "--test-reporter=tap",
            "--test-timeout=180000",
            "test/service/calls.test.js",
            "test/service/lists.test.js");

    assertThat(output).containsPattern("# pass [1-9]\\d").contains("# fail 0");
  }

  @Test
  @Tag("slow")
  @EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
  void theTarballTypeChecksAndFollowsAListInAnEmptyViteProject(@TempDir Path project)
      throws IOException {
    try (Stream<Path> files = Files.list(CLIENT.resolve("test/vite"))) {
      files.forEach(
          file -> Unchecked.run(() -> Files.copy(file, project.resolve(file.getFileName()))));
    }
    Files.writeString(project.resolve("package.json"), "{\"private\": true, \"type\": \"module\"}");
    String tarball =
        Program.runIn(CLIENT, Map.of(), "npm", "pack", "--silent", "--pack-destination=" + project)
            .strip();
    npm(
        project,
        "install",
        "./" + tarball,
        "vite@8",
        "typescript@5",
        "react@19",
        "react-dom@19",
        "@types/react@19",
        "@types/react-dom@19");
    assertThat(
            Program.run(
                    "codegen",
                    "--language=typescript",
                    "--model=" + site.modelFile(),
                    "--out=" + project)
                .out())
        .contains("Wrote game.ts");

    npm(project, "exec", "tsc");
    assertThat(npm(project, "exec", "vite", "build")).doesNotContain("externalized");

    api.apply(
        IntStream.rangeClosed(1, 9)
            .mapToObj(n -> insert("Player", "p" + n, "points", 10 * n))
            .toArray());
    site.own(
            Program.of(
                "node",
                project.resolve("node_modules/vite/bin/vite.js").toString(),
                project.toString(),
                "--host=127.0.0.1",
                "--port=" + PAGE_PORT))
        .awaitOutput("ready");
    Page page = Browsers.launch(site).newPage();
    page.navigate("http://127.0.0.1:" + PAGE_PORT + "/?url=" + api.url() + "&token=" + TOKEN);
    Locator output = page.locator("output");
    assertThat(output).hasText("live, rank 5 of 9: p6=60 p5=50 p4=40");
    for (List<String> step :
        List.of(
            List.of("Score", "live, rank 3 of 9: p8=80 p5=75 p7=70"),
            List.of("Be p1", "live, rank 9 of 9: p2=20 p1=10"),
            List.of("Level 2", "live, rank none of 0:"))) {
      page.getByText(step.get(0)).click();
      assertThat(output).hasText(step.get(1));
    }
    page.close();
    await().until(() -> api.metric("livefetch_live_connections") == 0);
  }

  private static String npm(Path folder, String... arguments) {
    return Program.runIn(
        folder,
        Map.of(),
        Stream.concat(Stream.of("npm"), Stream.of(arguments)).toArray(String[]::new));
  }
}
