package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.files.JsonRecords;
import dev.livefetch.internal.files.TextFiles;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "send", description = "Sends mutations and prints their results.")
final class SendCommand extends StoreCommand {
  @Parameters(
      paramLabel = "FILE",
      description = "JSON Lines, one JSON value, or - for standard input.")
  String file;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Such as windows-1250, where the file does not show it.")
  @Nullable Charset encoding;

  @Option(
      names = {"-q", "--quiet"},
      description = "Prints only rejections and the summary.")
  boolean quiet;

  @Override
  public Integer call() throws IOException {
    Upload upload =
        new Upload(routes(), err(), quiet ? result -> {} : result -> printJson(result.all()));
    try (BufferedReader reader = TextFiles.open(file, encoding, this::note)) {
      JsonRecords.read(
          reader,
          new JsonRecords.Sink() {
            @Override
            public void record(long line, String json) {
              upload.add(file + ":" + line, json.getBytes(UTF_8));
            }

            @Override
            public void fault(long line, String cause) {
              upload.refuse(file + ":" + line, cause);
            }

            @Override
            public void idle() {
              upload.flush();
            }
          });
    }
    return upload.finish();
  }
}
