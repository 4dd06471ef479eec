package dev.livefetch.internal.cli;

import dev.livefetch.internal.access.AccessSettings;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that say who may use the routes. */
final class AccessOptions {
  @Option(
      names = "--token",
      paramLabel = "RIGHTS[/STORES]=SECRET",
      split = "\\s+",
      hideParamSyntax = true,
      description = "An API token, such as read,write/shop-1=SECRET. Rights: read, write, admin.")
  List<String> tokens = new ArrayList<>();

  @Mixin JwtOptions jwt;

  AccessSettings settings() {
    return new AccessSettings(
        AccessSettings.parseTokens(tokens.stream().filter(token -> !token.isBlank()).toList()),
        jwt.settings());
  }
}
