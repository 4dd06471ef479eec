package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.livefetch.client.LivefetchException;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.model.ModelException;
import dev.livefetch.internal.remote.UnreachableException;
import dev.livefetch.internal.text.Quoting;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.Map;
import org.apache.kafka.common.KafkaException;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** Exit status: 0 done, 1 failed or something was rejected, 2 wrong usage. */
@Command(
    name = "livefetch",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    sortOptions = false,
    usageHelpAutoWidth = true,
    description = "Mutations in from Kafka, state in PostgreSQL, ordered change sets out.",
    descriptionHeading = "%n",
    parameterListHeading = "%nArguments:%n",
    optionListHeading = "%nOptions:%n",
    commandListHeading = "%nCommands:%n",
    footer = "%nEvery flag has a variable, named as LIVEFETCH_HTTP_PORT is for --http-port.",
    subcommands = {
      DemoCommand.class,
      DevCommand.class,
      BackendsCommand.class,
      ServeCommand.class,
      CheckCommand.class,
      SendCommand.class,
      ImportCommand.class,
      FetchCommand.class,
      WatchCommand.class,
      HistoryCommand.class,
      EraseCommand.class,
      SeedCommand.class,
      StatusCommand.class,
      StoresCommand.class,
      ViewsCommand.class,
      TokenCommand.class,
      CodegenCommand.class,
      VerifyCommand.class,
      RebuildCommand.class,
      RecoverCommand.class,
      RetryCommand.class,
      HelpCommand.class
    })
public final class Main {
  private Main() {}

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "livefetch "
            + requireNonNullElse(
                Main.class.getPackage().getImplementationVersion(), "(not packaged)")
      };
    }
  }

  public static void main(String[] arguments) {
    Logs.configure(Logs.Format.TEXT, false);
    Lifetime.exit(
        run(System.getenv(), writer(FileDescriptor.out), writer(FileDescriptor.err), arguments));
  }

  public static int run(
      Map<String, String> environment, PrintWriter out, PrintWriter err, String... arguments) {
    CommandLine line =
        new CommandLine(new Main())
            .setOut(out)
            .setErr(err)
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setInterpolateVariables(false);
    line.setHelpFactory(HelpScreen::new);
    line.setDefaultValueProvider(new Environment(environment));
    line.setParameterExceptionHandler(
        (failure, given) -> {
          err.println("livefetch: " + Quoting.printable(requireNonNull(failure.getMessage())));
          CommandLine.UnmatchedArgumentException.printSuggestions(failure, err);
          err.println(
              "Try \"" + failure.getCommandLine().getCommandSpec().qualifiedName() + " --help\".");
          return CommandLine.ExitCode.USAGE;
        });
    line.setExecutionExceptionHandler(
        (failure, command, parsed) -> {
          describe(failure, err).lines().forEach(text -> err.println(Quoting.printable(text)));
          return CommandLine.ExitCode.SOFTWARE;
        });
    if (arguments.length == 0) {
      line.usage(err);
    }
    int status = arguments.length == 0 ? CommandLine.ExitCode.USAGE : line.execute(arguments);
    if (out.checkError() && status == 0) {
      err.println("livefetch: not all of the output could be written");
      status = CommandLine.ExitCode.SOFTWARE;
    }
    err.flush();
    return status;
  }

  static String describe(Exception failure, PrintWriter err) {
    Throwable cause =
        failure instanceof UncheckedIOException ? requireNonNull(failure.getCause()) : failure;
    if (cause instanceof ModelException) {
      return requireNonNull(cause.getMessage());
    } else if (cause instanceof RejectedException rejected) {
      return FaultList.listedBy(rejected).stream()
          .map(fault -> "livefetch: " + Quoting.printable(fault.toString()))
          .collect(joining("\n"));
    } else if (cause instanceof NoSuchFileException || cause instanceof AccessDeniedException) {
      return "livefetch: "
          + cause.getMessage()
          + (cause instanceof NoSuchFileException ? ": no such file" : ": permission denied");
    } else if (cause instanceof SetupException
        || cause instanceof LivefetchException
        || cause instanceof UnreachableException
        || cause instanceof IOException) {
      return "livefetch: " + cause.getMessage();
    } else if (!(cause instanceof DatabaseException || cause instanceof KafkaException)) {
      cause.printStackTrace(err);
    }
    return "livefetch: " + SetupException.causeOf(cause);
  }

  private static PrintWriter writer(FileDescriptor stream) {
    return new PrintWriter(
        new BufferedWriter(new OutputStreamWriter(new FileOutputStream(stream), UTF_8)), true);
  }
}
