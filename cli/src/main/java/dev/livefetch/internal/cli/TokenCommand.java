package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.access.JwtSettings;
import dev.livefetch.internal.access.TokenSigner;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.value.Durations;
import dev.livefetch.internal.wire.Actor;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "token",
    description = "Prints a JWT that is signed with --jwt-secret, to try roles out.")
final class TokenCommand extends Subcommand {
  @Option(
      names = "--sub",
      paramLabel = "NAME",
      required = true,
      description = "Who it stands for: $auth.sub in rules.")
  String subject;

  @Option(
      names = {"--role", "--roles"},
      paramLabel = "ROLE",
      split = ",",
      description = "A role beside signed-in, or a right: read, write or admin.")
  List<String> roles = new ArrayList<>();

  @Option(
      names = {"--store", "--stores"},
      paramLabel = "NAME",
      split = ",",
      description = "A store that it reaches. Without any, its roles reach only default.")
  List<String> stores = new ArrayList<>();

  @Option(
      names = "--claim",
      paramLabel = "NAME=VALUE",
      description = "A further claim: text, or a JSON list or object. Can be repeated.")
  Map<String, String> claims = new LinkedHashMap<>();

  @Option(
      names = "--expires-in",
      paramLabel = "TIME",
      description = "Such as 30s or 7d. Default: 12h.")
  String lifetime = "12h";

  @Mixin JwtOptions jwt;

  @Override
  public Integer call() {
    JwtSettings settings = checked(jwt::settings);
    Duration valid = Durations.parse(lifetime);
    if (settings == null || settings.secret() == null) {
      throw usage("give the service's secret as --jwt-secret or LIVEFETCH_JWT_SECRET");
    } else if (!Actor.isSubject(subject)) {
      throw usage("--sub must be a name of up to 1,024 bytes, got " + quote(subject));
    } else if (valid == null) {
      throw usage("--expires-in must be " + Durations.EXAMPLES + ", got " + quote(lifetime));
    }
    Map<String, @Nullable Object> more = new LinkedHashMap<>();
    claims.forEach((name, text) -> more.put(name, valueOf(name, text)));
    out()
        .println(
            new TokenSigner(settings)
                .sign(subject, roles, stores, more, Instant.now().plus(valid)));
    return 0;
  }

  /** A rule reads text as a number or a boolean where it needs one. */
  private @Nullable Object valueOf(String name, String text) {
    try {
      return text.startsWith("[") || text.startsWith("{") ? JsonInput.parse(text) : text;
    } catch (RejectedException e) {
      throw usage("the claim " + quote(name) + " is " + e.rejection().message());
    }
  }
}
