package dev.livefetch.internal.app;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.access.AllowedOrigins;
import dev.livefetch.internal.deployment.Consent;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.TopicSettings;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.operation.Command;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Everything that a process is told. Its text form shows no secret.
 *
 * @param kafka settings for every Kafka client, {@code bootstrap.servers} among them
 * @param pages a folder of the user's own web pages
 */
public record Settings(
    Model model,
    Map<String, String> kafka,
    Database database,
    InetSocketAddress http,
    boolean localhostOnly,
    Limits limits,
    AccessSettings access,
    AllowedOrigins origins,
    @Nullable Path pages,
    Map<String, Command> commands,
    TopicSettings topics,
    Consent consent,
    long objectCacheBytes,
    long viewCacheBytes) {
  /** Of the commands that roles list, and that no jar has. */
  List<String> commandWarnings() {
    return Rules.of(model).commands().stream()
        .filter(name -> !commands.containsKey(name))
        .map(
            name ->
                "A role lists the command "
                    + quote(name)
                    + ", which no jar of --commands has."
                    + Suggestion.among(commands.keySet(), name))
        .toList();
  }

  @Override
  public String toString() {
    return "the settings of " + model.name();
  }
}
