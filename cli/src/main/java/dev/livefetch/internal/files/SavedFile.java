package dev.livefetch.internal.files;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Notices when a file gets other content. It polls, since editors replace files in many ways, and
 * folders that are shared with a container send no events.
 */
public final class SavedFile {
  private static final int MAX_BYTES = 4 << 20;

  private final Path path;
  private byte[] reported;
  private byte[] seen;

  public SavedFile(Path path) {
    this.path = path;
    this.reported = content();
    this.seen = reported;
  }

  /** True once for each change, when two looks in a row agree, so that no half of a save counts. */
  public boolean hasChanged() {
    byte[] now = content();
    boolean changed = Arrays.equals(now, seen) && !Arrays.equals(now, reported);
    seen = now;
    if (changed) {
      reported = now;
    }
    return changed;
  }

  /** A pipe would be emptied by a look. */
  private byte[] content() {
    if (!Files.isRegularFile(path)) {
      return new byte[0];
    }
    try (InputStream bytes = Files.newInputStream(path)) {
      return bytes.readNBytes(MAX_BYTES);
    } catch (IOException reportedByWhoeverLoadsIt) {
      return new byte[0];
    }
  }
}
