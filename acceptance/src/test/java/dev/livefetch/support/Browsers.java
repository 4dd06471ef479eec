package dev.livefetch.support;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.assertions.PlaywrightAssertions;
import java.nio.file.Path;
import java.util.Map;

/** The Chromium that {@code LIVEFETCH_TEST_BROWSER} names. */
public final class Browsers {
  private Browsers() {}

  /** The site closes it. */
  public static Browser launch(Site site) {
    PlaywrightAssertions.setDefaultAssertionTimeout(30_000);
    Playwright playwright =
        site.own(
            Playwright.create(
                new Playwright.CreateOptions()
                    .setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1"))));
    return playwright
        .chromium()
        .launch(
            new BrowserType.LaunchOptions()
                .setExecutablePath(Path.of(System.getenv("LIVEFETCH_TEST_BROWSER"))));
  }
}
