package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.client.MutationResult;
import dev.livefetch.internal.access.TokenSigner;
import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.examples.Traffic;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.ModelLoader;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/**
 * Runs one of the applications in {@code examples}: serves its page, signs its users' tokens as an
 * identity provider would, and sends its traffic.
 */
final class ApplicationDemo implements Demo {
  private static final Duration TOKEN_LIFETIME = Duration.ofDays(30);

  private final String name;
  private final Traffic traffic;
  private final boolean sendsTraffic;
  private final PrintWriter out;
  private final PrintWriter err;
  private final String adminToken = newSecret(10);

  ApplicationDemo(String name, Traffic traffic, boolean sendsTraffic, CommandLine command) {
    this.name = name;
    this.traffic = traffic;
    this.sendsTraffic = sendsTraffic;
    this.out = command.getOut();
    this.err = command.getErr();
  }

  /** Its days begin at this machine's midnight, as those of the browser beside it do. */
  @Override
  public Model model() throws IOException {
    String file = name + "/model.yaml";
    String text =
        ExampleFiles.read(file).replace("'UTC'", "'" + ZoneId.systemDefault().normalized() + "'");
    return ModelLoader.load(file, text, Limits.DEFAULT);
  }

  /** Its page hands out the users' tokens, so it stays on loopback unless told otherwise. */
  @Override
  public void configure(ServiceOptions options, Path scratch) throws IOException {
    if (options.pages != null) {
      throw new IllegalArgumentException("the demo serves its own pages. Use --pages with dev.");
    }
    AccessOptions access = options.accessOptions;
    access.tokens.add("admin=" + adminToken);
    access.jwt.secret = requireNonNullElse(access.jwt.secret, newSecret(32));
    options.host = requireNonNullElse(options.host, "127.0.0.1");
    Path pages = scratch.resolve("pages");
    options.pages = pages;
    ExampleFiles.copy("shared", pages);
    addTokens(
        ExampleFiles.copy(name, pages).resolve("users.json"),
        new TokenSigner(requireNonNull(access.jwt.settings())));
  }

  @Override
  public void play(Service service, Lifetime lifetime) throws InterruptedException {
    String url = "http://localhost:" + service.port();
    Livefetch admin = Livefetch.at(url).withToken(adminToken);
    if (!ServeCommand.awaitReady(service, lifetime) || !sendFirstData(admin, lifetime)) {
      return;
    }
    out.println("Console:    " + url + "/#token=" + adminToken);
    out.println("Commands:   --url " + url + " --token " + adminToken);
    out.println("Open:       " + url + "/app/" + name + "/");
    out.println("Ready. Ctrl-C stops it.");
    while (lifetime.goesOnAfter(traffic.pause())) {
      if (sendsTraffic) {
        // A rejection means that a person got there first, or has changed the data.
        admin.submit(traffic.next(admin));
      }
    }
  }

  /**
   * Returns false on a signal. With {@code --data}, an earlier run may have sent any part of it.
   */
  private boolean sendFirstData(Livefetch admin, Lifetime lifetime) throws InterruptedException {
    err.println("Loading the " + name + "'s data ...");
    Iterator<Mutation> mutations = traffic.firstData().iterator();
    while (mutations.hasNext() && lifetime.goesOnAfter(Duration.ZERO)) {
      Mutation mutation = mutations.next();
      if (admin.result(mutation.id()).isEmpty()) {
        MutationResult result = admin.send(mutation);
        while (result.status() == MutationResult.Status.PENDING) {
          result = admin.send(mutation);
        }
        result.orThrow();
      }
    }
    return lifetime.goesOnAfter(Duration.ZERO);
  }

  private static void addTokens(Path file, TokenSigner signer) throws IOException {
    List<Map<String, @Nullable Object>> users = new ArrayList<>();
    for (Object listed : (List<?>) requireNonNull(JsonInput.parse(Files.readString(file)))) {
      Fields user = Fields.of(listed);
      Map<String, @Nullable Object> signed = new LinkedHashMap<>(user.all());
      signed.put(
          "token",
          signer.sign(
              user.string("sub"),
              user.strings("roles"),
              List.of(),
              Map.of(),
              Instant.now().plus(TOKEN_LIFETIME)));
      users.add(signed);
    }
    Files.write(file, JsonOutput.bytes(users));
  }

  private static String newSecret(int bytes) {
    byte[] secret = new byte[bytes];
    new SecureRandom().nextBytes(secret);
    return HexFormat.of().formatHex(secret);
  }
}
