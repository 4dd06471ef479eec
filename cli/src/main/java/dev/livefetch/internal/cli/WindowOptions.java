package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.Window;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose a window of a list. */
final class WindowOptions {
  private static final long NEIGHBOURS = 5;

  @Option(names = "--offset", paramLabel = "N", description = "Leaves out the first N rows.")
  @Nullable Long offset;

  @Option(
      names = {"--limit", "--row-limit"},
      paramLabel = "N",
      description = "Follows only N rows.")
  @Nullable Long limit;

  @Option(
      names = "--around",
      paramLabel = "ID",
      description = "Follows this row and its neighbours, wherever it moves.")
  @Nullable String around;

  @Option(
      names = "--before",
      paramLabel = "N",
      description = "The rows before that one. Default: 5.")
  @Nullable Long before;

  @Option(names = "--after", paramLabel = "N", description = "The rows after that one. Default: 5.")
  @Nullable Long after;

  /** Null for the whole list. */
  @Nullable Window window() {
    boolean byOffset = offset != null || limit != null;
    if (around == null) {
      if (before != null || after != null) {
        throw new IllegalArgumentException("--before and --after need --around");
      }
      return byOffset
          ? Window.at(requireNonNullElse(offset, 0L), requireNonNullElse(limit, 0L))
          : null;
    } else if (byOffset) {
      throw new IllegalArgumentException(
          "--around takes --before and --after, not --offset or --limit");
    }
    return Window.around(
        around, requireNonNullElse(before, NEIGHBOURS), requireNonNullElse(after, NEIGHBOURS));
  }
}
