package dev.livefetch.internal.cli;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.Database;
import java.util.Optional;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that name a PostgreSQL. */
final class DatabaseOptions {
  @Option(
      names = "--db",
      paramLabel = "JDBC_URL",
      description = "The database, such as jdbc:postgresql://localhost:5432/shop?user=shop")
  @Nullable String url;

  @Option(
      names = "--db-user",
      paramLabel = "NAME",
      description = "The user, unless the URL has one.")
  @Nullable String user;

  @Option(
      names = "--db-password",
      paramLabel = "SECRET",
      description = "The password. Better given as LIVEFETCH_DB_PASSWORD.")
  @Nullable String password;

  Database database(Model model, Limits limits) {
    if (url == null || !url.startsWith("jdbc:postgresql:")) {
      throw new IllegalArgumentException(
          "--db must be a JDBC URL such as jdbc:postgresql://localhost:5432/postgres?user=postgres");
    }
    Properties credentials = new Properties();
    Optional.ofNullable(user).ifPresent(given -> credentials.setProperty("user", given));
    Optional.ofNullable(password).ifPresent(given -> credentials.setProperty("password", given));
    return new Database(url, credentials, model, limits);
  }
}
