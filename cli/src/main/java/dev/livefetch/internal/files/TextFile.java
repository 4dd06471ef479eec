package dev.livefetch.internal.files;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A file whose encoding is settled, and which can be read more than once.
 *
 * @param name what messages call it
 */
public record TextFile(String name, Path path, Charset charset) {
  public BufferedReader open() throws IOException {
    return TextFiles.reader(name, Files.newInputStream(path), charset);
  }
}
