package dev.livefetch.support;

import dev.livefetch.internal.embedded.Backends;
import dev.livefetch.internal.embedded.EmbeddedPostgres;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** The one PostgreSQL that this module's tests share. Each test keeps apart by its model's name. */
public final class TestPostgres {
  private static final AtomicInteger NAMES = new AtomicInteger();
  private static final int PORT = FreePorts.next();

  static {
    Path data = Unchecked.get(() -> Files.createTempDirectory("livefetch-test"));
    EmbeddedPostgres postgres =
        Unchecked.get(() -> new EmbeddedPostgres(data.resolve("postgres"), PORT, List.of()));
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () ->
                    Unchecked.run(
                        () -> {
                          postgres.crash();
                          EmbeddedPostgres.delete(data);
                        })));
  }

  private TestPostgres() {}

  public static String jdbcUrl() {
    return Backends.jdbcUrl(PORT);
  }

  public static String newName() {
    return "test-" + NAMES.incrementAndGet();
  }

  public static Handle sql() {
    return Jdbi.open(jdbcUrl());
  }
}
