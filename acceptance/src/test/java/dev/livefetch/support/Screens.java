package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.ScreenshotAnimations;
import com.microsoft.playwright.options.ViewportSize;
import java.nio.file.Path;
import java.util.List;

/** Checks a page's layout, and leaves pictures of it in {@code target/screenshots}. */
public final class Screens {
  public static final int WIDE = 1200;
  private static final int NARROW = 390;

  private static final String BROKEN_WORDS =
      """
      () => {
        const broken = [];
        const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
        while (texts.nextNode()) {
          for (const { 0: word, index } of texts.currentNode.data.matchAll(/\\S+/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, index);
            range.setEnd(texts.currentNode, index + word.length);
            const [first, ...others] = range.getClientRects();
            if (others.some(({ top }) => top >= first.bottom - 2)) broken.push(word);
          }
        }
        return broken;
      }""";

  private Screens() {}

  /** No word is broken on a wide screen, and on neither does the whole page scroll sideways. */
  public static void check(Page page, String name) {
    ViewportSize first = page.viewportSize();
    shoot(page, WIDE, name);
    assertThat(page.evaluate(BROKEN_WORDS)).as("broken words in %s", name).isEqualTo(List.of());
    shoot(page, NARROW, name + "-narrow");
    page.setViewportSize(first.width, first.height);
  }

  private static void shoot(Page page, int width, String name) {
    page.setViewportSize(width, page.viewportSize().height);
    page.screenshot(
        new Page.ScreenshotOptions()
            .setAnimations(ScreenshotAnimations.DISABLED)
            .setPath(Path.of("target/screenshots/" + name + ".png")));
    assertThat(page.evaluate("document.documentElement.scrollWidth"))
        .as("the width of %s", name)
        .isEqualTo(width);
  }
}
