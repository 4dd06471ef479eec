package dev.livefetch.support;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.assertions.PlaywrightAssertions;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** The Chromium that {@code LIVEFETCH_TEST_BROWSER} names. */
public final class Browsers {
  private Browsers() {}

  /** The site closes it. */
  public static Browser launch(Site site) {
    return launch(site.own(start()));
  }

  /** Closing it closes its browsers. */
  public static Playwright start() {
    PlaywrightAssertions.setDefaultAssertionTimeout(30_000);
    return Playwright.create(
        new Playwright.CreateOptions().setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")));
  }

  /** A page of its own session, which notes its uncaught exceptions in {@code errors}. */
  public static Page open(Browser browser, String url, List<String> errors) {
    Page page =
        browser.newPage(
            new Browser.NewPageOptions().setViewportSize(Screens.WIDE, 760).setLocale("en-US"));
    page.onPageError(errors::add);
    page.navigate(url);
    return page;
  }

  public static Browser launch(Playwright playwright) {
    return playwright
        .chromium()
        .launch(
            new BrowserType.LaunchOptions()
                .setExecutablePath(Path.of(System.getenv("LIVEFETCH_TEST_BROWSER"))));
  }

  /** Serves a folder's HTML and scripts as they are now, and returns their origin. */
  public static String servePages(Site site, Path folder) throws IOException {
    int port = FreePorts.next();
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "*.{html,js}")) {
      for (Path file : files) {
        byte[] body = Files.readAllBytes(file);
        String type = file.toString().endsWith(".js") ? "text/javascript" : "text/html";
        server.createContext(
            "/" + file.getFileName(),
            exchange -> {
              exchange.getResponseHeaders().set("Content-Type", type);
              exchange.sendResponseHeaders(200, body.length);
              exchange.getResponseBody().write(body);
              exchange.close();
            });
      }
    }
    server.start();
    site.own(() -> server.stop(0));
    return "http://127.0.0.1:" + port;
  }
}
