package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.embedded.EmbeddedPostgres;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.examples.InboxTraffic;
import dev.livefetch.internal.examples.KitchenTraffic;
import dev.livefetch.internal.examples.LeaderboardTraffic;
import dev.livefetch.internal.examples.Traffic;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "demo",
    description = {
      "Runs an example with simulated traffic.",
      "With no name it is the grocery example, whose change sets are printed."
    })
final class DemoCommand extends Subcommand {
  private static final Map<String, Supplier<Traffic>> APPLICATIONS =
      Map.of(
          "leaderboard",
          LeaderboardTraffic::new,
          "inbox",
          InboxTraffic::new,
          "kitchen",
          KitchenTraffic::new);

  @Parameters(
      arity = "0..1",
      paramLabel = "NAME",
      description = "An application with a web page: leaderboard, inbox or kitchen.")
  @Nullable String application;

  @Option(
      names = "--no-traffic",
      description = "Leaves an application still, once it has its first data.")
  boolean noTraffic;

  @Mixin BackendOptions backends;
  @Mixin ServiceOptions service;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Demo demo = chosen();
    BackendOptions.requireServers();
    Path scratch = Files.createTempDirectory("livefetch-demo");
    try {
      Settings settings = settingsFor(demo, scratch);
      try (Lifetime lifetime = new Lifetime();
          Closeable servers = backends.start(scratch, err());
          Service running = new Service(settings)) {
        backends.describe(out());
        demo.play(running, lifetime);
      }
    } finally {
      EmbeddedPostgres.delete(scratch);
    }
    return 0;
  }

  private Demo chosen() {
    if (application == null) {
      if (noTraffic) {
        throw usage("--no-traffic needs an application: leaderboard, inbox or kitchen");
      }
      return new GroceriesDemo(out());
    }
    Supplier<Traffic> traffic = APPLICATIONS.get(application);
    if (traffic == null) {
      throw usage(
          "there is no demo " + quote(application) + ". There are leaderboard, inbox and kitchen.");
    }
    return new ApplicationDemo(application, traffic.get(), !noTraffic, spec.commandLine());
  }

  private Settings settingsFor(Demo demo, Path scratch) throws IOException {
    try {
      demo.configure(service, scratch);
      return backends.settings(demo.model(), service);
    } catch (IllegalArgumentException e) {
      throw usage(SetupException.causeOf(e));
    }
  }
}
