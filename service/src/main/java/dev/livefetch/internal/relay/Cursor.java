package dev.livefetch.internal.relay;

import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.source.Source;
import java.util.List;

/** One source's place in one partition. Two sources of one topic each have their own. */
final class Cursor {
  private final Source source;
  private final SourcesDao.Offset stored;
  private long position;

  Cursor(Source source, SourcesDao.Offset stored) {
    this.source = source;
    this.stored = stored;
    this.position = stored.nextOffset();
  }

  /** Takes at least one. */
  static long lowestPosition(List<Cursor> cursors) {
    return cursors.stream().mapToLong(Cursor::position).min().orElseThrow();
  }

  Source source() {
    return source;
  }

  /** As it was when this began. */
  SourcesDao.Offset stored() {
    return stored;
  }

  /** All before it has been handed to the producer, or passed over. */
  long position() {
    return position;
  }

  void moveTo(long offset) {
    position = Math.max(position, offset);
  }
}
