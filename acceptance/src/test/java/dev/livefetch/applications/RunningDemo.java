package dev.livefetch.applications;

import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.options.AriaRole;
import dev.livefetch.client.Livefetch;
import dev.livefetch.internal.examples.Traffic;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** {@code livefetch demo NAME} as a process of its own, used through what it prints. */
final class RunningDemo implements AutoCloseable {
  private final List<String> pageErrors = new CopyOnWriteArrayList<>();
  private final int port = FreePorts.next();
  private final Program program;
  private @Nullable Playwright playwright;
  private @Nullable Browser browser;

  RunningDemo(Function<String[], Program> start, String... arguments) {
    List<String> all =
        new ArrayList<>(
            List.of(
                "demo",
                "--http-port=" + port,
                "--kafka-port=" + FreePorts.next(),
                "--postgres-port=" + FreePorts.next()));
    all.addAll(List.of(arguments));
    program = start.apply(all.toArray(String[]::new)).awaitOutput("Ready.");
  }

  Api admin() {
    return new Api(port).withToken(printed("--token (\\S+)"));
  }

  /** The routes as the page's user with that subject has them. */
  Api user(String subject) {
    Api anyone = new Api(port);
    String users = anyone.get(URI.create(page()).getPath() + "users.json").body();
    return anyone.withToken(
        ((List<?>) JsonInput.parse(users))
            .stream()
                .map(Fields::of)
                .filter(user -> user.string("sub").equals(subject))
                .findFirst()
                .orElseThrow()
                .string("token"));
  }

  String page() {
    return printed("Open: +(\\S+)");
  }

  String console() {
    return printed("Console: +(\\S+)");
  }

  Page open(String url) {
    if (browser == null) {
      playwright = Browsers.start();
      browser = Browsers.launch(playwright);
    }
    return Browsers.open(browser, url, pageErrors);
  }

  Page signIn(String name) {
    Page page = open(page());
    page.getByRole(AriaRole.LINK)
        .filter(
            new Locator.FilterOptions()
                .setHas(page.getByText(name, new Page.GetByTextOptions().setExact(true))))
        .click();
    return page;
  }

  /** Sends the traffic's next mutations, each of which must be applied. */
  void play(Traffic traffic, int mutations) {
    Livefetch service = Livefetch.at(admin().url()).withToken(printed("--token (\\S+)"));
    for (int sent = 0; sent < mutations; sent++) {
      service.send(traffic.next(service)).orThrow();
    }
  }

  /** It must end well on a signal, and no page may have thrown. */
  @Override
  public void close() throws IOException {
    try (program) {
      if (playwright != null) {
        playwright.close();
      }
      program.signal("TERM");
      assertThat(program.awaitExit()).as(program::output).isZero();
    }
    assertThat(pageErrors).isEmpty();
  }

  private String printed(String pattern) {
    return Pattern.compile(pattern)
        .matcher(program.output())
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }
}
