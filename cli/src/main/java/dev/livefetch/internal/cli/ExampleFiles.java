package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** The files of {@code examples}, which the archive holds in a jar. */
final class ExampleFiles {
  private static final String ROOT = "/dev/livefetch/examples/";

  private ExampleFiles() {}

  static String read(String name) throws IOException {
    try (InputStream file = requireNonNull(ExampleFiles.class.getResourceAsStream(ROOT + name))) {
      return new String(file.readAllBytes(), UTF_8);
    }
  }

  /** Copies one of its folders into {@code parent}. */
  static Path copy(String folder, Path parent) throws IOException {
    URI source =
        URI.create(requireNonNull(ExampleFiles.class.getResource(ROOT + folder)).toString());
    Path target = Files.createDirectories(parent.resolve(folder));
    try (FileSystem jar =
            source.getScheme().equals("jar") ? FileSystems.newFileSystem(source, Map.of()) : null;
        DirectoryStream<Path> files = Files.newDirectoryStream(Path.of(source))) {
      for (Path file : files) {
        Files.copy(file, target.resolve(file.getFileName().toString()));
      }
    }
    return target;
  }
}
