package dev.livefetch.internal.view;

import dev.livefetch.internal.json.JsonOutput;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Takes a snapshot piece by piece, so that it need not be held. */
public interface SnapshotSink {
  /**
   * The state that the snapshot shows.
   *
   * @param totals null for a view that has none
   */
  record Heading(
      String view,
      String store,
      String variablesJson,
      long epoch,
      long version,
      long seq,
      Instant time,
      JsonOutput.@Nullable Encoded totals) {}

  void begin(Heading heading);

  /** The rows that follow are in this section. */
  void section(SectionHeading section);

  /** Takes a row's published form. */
  void row(String id, byte[] form);

  void end();
}
