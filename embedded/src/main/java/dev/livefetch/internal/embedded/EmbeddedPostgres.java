package dev.livefetch.internal.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.security.auth.module.UnixSystem;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * A PostgreSQL server that ends with this process, however that ends. Database and user are {@code
 * postgres}.
 */
public final class EmbeddedPostgres implements AutoCloseable {
  private static final int NOBODY = 65534;

  /**
   * Waits for its input to close, which the kernel does even after kill -9, and then runs its
   * arguments.
   */
  private static final String WATCHDOG =
      "trap '' INT TERM HUP; read -r ignored; exec \"$@\" >/dev/null 2>&1";

  private final Path directory;
  private final Path data;
  private final Path programs;
  private final List<String> asUser;
  private final Process watchdog;

  /**
   * Starts the server on the data in the directory. {@code settings} are lines of postgresql.conf.
   */
  public EmbeddedPostgres(Path directory, int port, List<String> settings) throws IOException {
    this.directory = Files.createDirectories(directory).toRealPath();
    this.data = this.directory.resolve("data");
    this.asUser = unprivileged();
    boolean switchesUser = asUser.contains("setpriv");
    // PostgreSQL checks its own programs as the real user, who may not reach into root's folders.
    this.programs =
        switchesUser
            ? Files.createTempDirectory(
                "livefetch-postgres",
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwxr-xr-x")))
            : this.directory.resolve("programs");
    PostgresBinaries.unpack(programs);
    if (Files.exists(data)) {
      stopLeftover();
    } else {
      initialise();
    }
    Files.write(
        data.resolve("postgresql.auto.conf"),
        Stream.concat(
                Stream.of(
                    "port = " + port,
                    "listen_addresses = '127.0.0.1'",
                    "unix_socket_directories = ''",
                    "fsync = on",
                    "synchronous_commit = on",
                    "shared_buffers = 256MB",
                    "max_wal_size = 2GB",
                    "log_checkpoints = off",
                    "log_error_verbosity = terse"),
                settings.stream())
            .toList());
    watchdog =
        new ProcessBuilder(
                Stream.concat(
                        Stream.of("sh", "-c", WATCHDOG, "livefetch-watchdog"),
                        control("stop", "-m", "fast").stream())
                    .toList())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    Path log = data.resolve("server.log");
    try {
      run(control("start", "-t", "300", "-l", log.toString()));
    } catch (IOException e) {
      close();
      throw new IOException(
          "PostgreSQL did not start. Its log is " + log + ". " + e.getMessage(), e);
    }
  }

  /** Stops the server with no checkpoint, as a crash would. */
  public void crash() throws IOException {
    run(control("stop", "-m", "immediate"));
    close();
  }

  @Override
  public void close() throws IOException {
    watchdog.getOutputStream().close();
    watchdog.onExit().join();
    if (!programs.startsWith(directory)) {
      delete(programs);
    }
  }

  /**
   * PostgreSQL refuses to run as root. In a user namespace root's files stay its own, but it is
   * nobody.
   */
  private static List<String> unprivileged() {
    if (new UnixSystem().getUid() != 0) {
      return List.of();
    }
    try {
      run(List.of("unshare", "--user", "true"));
      return List.of("unshare", "--user");
    } catch (IOException noNamespaces) {
      return List.of(
          "setpriv",
          "--reuid=" + NOBODY,
          "--regid=" + NOBODY,
          "--clear-groups",
          "--inh-caps=+dac_override",
          "--ambient-caps=+dac_override");
    }
  }

  /**
   * Works in another folder and then renames it, so an interrupted start leaves nothing half made.
   */
  private void initialise() throws IOException {
    Path fresh = directory.resolve("new-" + UUID.randomUUID());
    run(
        command(
            "initdb",
            "-D",
            fresh.toString(),
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale=C"));
    Files.move(fresh, data);
  }

  /**
   * The caller has locked the directory, so a server that still runs on it has lost its watchdog.
   */
  private void stopLeftover() throws IOException {
    Path pidFile = data.resolve("postmaster.pid");
    try {
      Optional<ProcessHandle> server =
          Files.readAllLines(pidFile).stream()
              .findFirst()
              .filter(line -> line.matches("\\d{1,9}"))
              .flatMap(pid -> ProcessHandle.of(Long.parseLong(pid)));
      if (server
          .flatMap(process -> process.info().commandLine())
          .filter(line -> line.contains(data.toString()))
          .isPresent()) {
        run(control("stop", "-m", "fast"));
      } else {
        Files.delete(pidFile);
      }
    } catch (IOException e) {
      // A server that stopped by itself meanwhile has removed the file.
      if (Files.exists(pidFile)) {
        throw e;
      }
    }
  }

  private List<String> control(String... arguments) {
    return Stream.concat(
            command("pg_ctl", "-w", "-D", data.toString()).stream(), Stream.of(arguments))
        .toList();
  }

  private List<String> command(String program, String... arguments) {
    return Stream.of(
            asUser,
            List.of(programs.resolve("bin").resolve(program).toString()),
            List.of(arguments))
        .flatMap(List::stream)
        .toList();
  }

  private static void run(List<String> command) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(command).directory(new File("/")).redirectErrorStream(true);
    builder.environment().keySet().removeIf(name -> name.startsWith("PG"));
    builder.environment().put("LC_ALL", "C");
    Process process = builder.start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(output.strip());
    }
  }

  /** Removes a folder and all in it, if it exists. */
  public static void delete(Path folder) throws IOException {
    if (Files.exists(folder)) {
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }
}
