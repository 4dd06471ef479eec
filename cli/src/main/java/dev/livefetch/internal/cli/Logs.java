package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.encoder.EncoderBase;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.text.Quoting;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs go to standard error, one line each. */
public final class Logs {
  public enum Format {
    TEXT,
    JSON
  }

  /** These report, many times a second, what the service reports once with its cause. */
  private static final List<String> ECHOES =
      List.of(
          "org.apache.kafka",
          "kafka.server.ReplicaManager",
          "state.change.logger",
          "com.zaxxer.hikari",
          "org.flywaydb");

  /** It would log a malformed URL with its password. Held here, since loggers are weakly kept. */
  private static final java.util.logging.Logger DRIVER =
      java.util.logging.Logger.getLogger("org.postgresql");

  private Logs() {}

  public static void configure(Format format, boolean verbose) {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    DRIVER.setLevel(java.util.logging.Level.OFF);
    ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
    console.setContext(context);
    console.setTarget("System.err");
    console.setEncoder(new Lines(format));
    console.start();
    context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(console);
    context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(verbose ? Level.INFO : Level.WARN);
    context.getLogger("dev.livefetch").setLevel(verbose ? Level.DEBUG : Level.INFO);
    ECHOES.forEach(name -> context.getLogger(name).setLevel(verbose ? Level.WARN : Level.OFF));
    context.getLogger("kafka").setLevel(verbose ? Level.WARN : Level.ERROR);
  }

  private static final class Lines extends EncoderBase<ILoggingEvent> {
    private final Format format;

    Lines(Format format) {
      this.format = format;
    }

    @Override
    public byte[] encode(ILoggingEvent event) {
      String message = Quoting.printable(event.getFormattedMessage());
      String trace =
          event.getThrowableProxy() == null
              ? null
              : ThrowableProxyUtil.asString(event.getThrowableProxy())
                  .replace("\t", "  ")
                  .lines()
                  .map(Quoting::printable)
                  .collect(joining("\n"));
      Instant time = event.getInstant().truncatedTo(ChronoUnit.MILLIS);
      String line =
          switch (format) {
            case TEXT ->
                time + " " + event.getLevel() + " " + message + (trace == null ? "" : "\n" + trace);
            case JSON ->
                new String(
                    new JsonOutput()
                        .beginObject()
                        .field("time", time)
                        .field("level", event.getLevel())
                        .field("logger", event.getLoggerName())
                        .field("thread", event.getThreadName())
                        .field("message", message)
                        .optional("exception", trace)
                        .endObject()
                        .take(),
                    UTF_8);
          };
      return (line + "\n").getBytes(UTF_8);
    }

    @Override
    public byte[] headerBytes() {
      return new byte[0];
    }

    @Override
    public byte[] footerBytes() {
      return new byte[0];
    }
  }
}
