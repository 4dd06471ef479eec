package dev.livefetch.internal.mirror;

import dev.livefetch.internal.json.JsonOutput.Encoded;
import dev.livefetch.internal.view.SectionHeading;
import org.jspecify.annotations.Nullable;

/** One state of a section. New totals make a new one, with an equal name. */
final class Section extends CountedTree.Item {
  private static final long OVERHEAD_BYTES = 160;

  /** What a snapshot needs around the three values. */
  private static final int FRAME_BYTES = 48;

  final Encoded name;
  final SectionHeading heading;
  final int jsonBytes;

  Section(Encoded name, Encoded indexTitle, @Nullable Encoded totals) {
    this.name = name;
    this.heading = new SectionHeading(name, indexTitle, totals);
    this.jsonBytes =
        FRAME_BYTES
            + name.json().length
            + indexTitle.json().length
            + (totals == null ? 0 : totals.json().length);
  }

  long heapBytes() {
    return OVERHEAD_BYTES + jsonBytes;
  }
}
