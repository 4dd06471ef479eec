package dev.livefetch.support;

import dev.livefetch.internal.cli.Logs;
import dev.livefetch.internal.embedded.EmbeddedKafka;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;

/** A Kafka broker as a process of its own, so that a test can kill it. */
public final class BrokerProcess {
  private BrokerProcess() {}

  static Program start(Path directory, int port) {
    return Program.java(
            List.of("-Xmx768m"),
            System.getProperty("java.class.path"),
            BrokerProcess.class.getName(),
            List.of(directory.toString(), Integer.toString(port)))
        .awaitOutput("Ready");
  }

  /** Runs until it is signalled, or until the test's process has gone. */
  public static void main(String[] arguments) throws IOException {
    Logs.configure(Logs.Format.TEXT, /* verbose= */ false);
    EmbeddedKafka broker =
        new EmbeddedKafka(
            Path.of(arguments[0]), Integer.parseInt(arguments[1]), settings -> settings);
    Runtime.getRuntime().addShutdownHook(new Thread(broker::close));
    System.out.println("Ready");
    System.in.transferTo(OutputStream.nullOutputStream());
    System.exit(0);
  }
}
