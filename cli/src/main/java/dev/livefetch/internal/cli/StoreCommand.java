package dev.livefetch.internal.cli;

import dev.livefetch.internal.remote.Routes;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A command that calls a running service about one store. */
abstract class StoreCommand extends RemoteCommand {
  @Option(names = "--store", paramLabel = "NAME", description = "The store. Default: default.")
  @Nullable String store;

  @Override
  Routes routes() {
    return super.routes().withStore(store);
  }
}
