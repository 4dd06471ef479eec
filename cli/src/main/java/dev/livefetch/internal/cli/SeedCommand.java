package dev.livefetch.internal.cli;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.memory.Samples;
import dev.livefetch.internal.remote.Routes;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "seed", description = "Writes reproducible sample objects that satisfy the model.")
final class SeedCommand extends StoreCommand {
  @Option(names = "--entity", paramLabel = "ENTITY", required = true, description = "What to make.")
  String entity;

  @Option(names = "--count", paramLabel = "N", required = true, description = "How many.")
  int count;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The same seed gives the same objects. Default: 1.")
  long seed = 1;

  @Override
  public Integer call() {
    if (count < 0) {
      throw usage("--count must be 0 or more");
    }
    Routes routes = routes();
    Samples samples = new Samples(deployedModel(routes).entity(entity), count, seed);
    Upload upload = new Upload(routes, err(), result -> {});
    for (int index = 0; index < count; index++) {
      upload.add(
          "sample " + (index + 1), JsonOutput.bytes(Map.of("ops", samples.operations(index))));
    }
    return upload.finish();
  }
}
