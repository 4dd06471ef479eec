package dev.livefetch.internal.cli;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.remote.Routes;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A command that calls a running service. */
abstract class RemoteCommand extends Subcommand {
  @Option(
      names = "--url",
      paramLabel = "URL",
      description = "The service. Default: http://localhost:8080.")
  String url = "http://localhost:8080";

  @Option(
      names = {"--token", "--access-token"},
      paramLabel = "SECRET",
      description = "An API token or a JWT. Better given as LIVEFETCH_ACCESS_TOKEN.")
  @Nullable String token;

  Routes routes() {
    return checked(() -> Routes.to(url).withToken(token));
  }

  static Model deployedModel(Routes routes) {
    return ModelReader.read(
        "the deployed model", JsonOutput.text(routes.get("/v1/model", Map.of()).all()));
  }
}
