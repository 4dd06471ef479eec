package dev.livefetch.internal.files;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.writer.ModelLoader;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;

/** Reads a model's file, in any encoding that {@link TextFiles} knows. */
public final class ModelFiles {
  private static final int MAX_BYTES = 3 << 20;

  private ModelFiles() {}

  public static Model load(Path file, Limits limits, Consumer<String> warnings) throws IOException {
    return ModelLoader.refuseMisreadings(loadToDeploy(file, limits, warnings));
  }

  /** See {@link ModelLoader#loadToDeploy}. */
  public static Model loadToDeploy(Path file, Limits limits, Consumer<String> warnings)
      throws IOException {
    if (Files.size(file) > MAX_BYTES) {
      throw new IOException(
          file + " is over " + MAX_BYTES + " bytes, which is too large for a model");
    }
    StringWriter text = new StringWriter();
    try (Reader reader = TextFiles.open(file.toString(), /* given= */ null, warnings)) {
      reader.transferTo(text);
    }
    return ModelLoader.loadToDeploy(
        file.toString(),
        text.toString().replaceAll("\r\n?", "\n").replaceFirst("\u001a\\s*$", ""),
        limits,
        warnings);
  }
}
