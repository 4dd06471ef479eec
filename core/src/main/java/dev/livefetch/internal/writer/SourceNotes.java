package dev.livefetch.internal.writer;

import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.graph.ObjectKey;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What one batch leaves to be stored about its sources' records, beyond their outcomes.
 *
 * @param waits the records that have no outcome yet
 * @param missedDeletes the objects that were missing when the delete of their row came
 * @param vacated by each change of a key whose delete it has tried
 * @param rejections how many records of each source it has rejected, retries apart
 */
public record SourceNotes(
    List<Wait> waits,
    Set<ObjectKey> missedDeletes,
    Map<ObjectKey, ChangeLog.Vacated> vacated,
    Map<String, Long> rejections) {
  static SourceNotes empty() {
    return new SourceNotes(new ArrayList<>(), new HashSet<>(), new HashMap<>(), new HashMap<>());
  }
}
