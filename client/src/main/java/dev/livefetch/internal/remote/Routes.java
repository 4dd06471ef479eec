package dev.livefetch.internal.remote;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Calls one service for one store. A problem document becomes a {@link RejectedException}, and
 * anything that may pass an {@link UnreachableException}.
 */
public record Routes(
    HttpClient http, String url, @Nullable Supplier<String> tokens, @Nullable String store) {
  private static final Duration TIMEOUT = Duration.ofSeconds(90);

  private record FixedToken(String get) implements Supplier<String> {}

  /** For the default store, without a token. Makes no call yet. */
  public static Routes to(String url) {
    String full = (url.contains("://") ? url : "http://" + url).replaceFirst("/+$", "");
    if (!full.matches("https?://.+") || URI.create(full).getHost() == null) {
      throw new IllegalArgumentException(
          "the service's address must be a URL such as http://localhost:8080, got " + quote(url));
    }
    HttpClient http =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(5))
            .build();
    return new Routes(http, full, null, null);
  }

  public Routes withToken(@Nullable String token) {
    return new Routes(http, url, token == null ? null : new FixedToken(checked(token)), store);
  }

  /** The supplier is asked before each call. */
  public Routes withTokens(Supplier<String> supplier) {
    return new Routes(http, url, supplier, store);
  }

  /** Whether a token that was refused may be followed by a better one. */
  public boolean renewsTokens() {
    return tokens != null && !(tokens instanceof FixedToken);
  }

  public Routes withStore(@Nullable String store) {
    return new Routes(http, url, tokens, store);
  }

  public static String segment(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20").replace(".", "%2E");
  }

  public Fields get(String path, Map<String, ?> query) {
    return Fields.parse(text(request(path, query)));
  }

  /** Gets the page after {@code start}, and each next one for as long as {@code goesOn} says. */
  public void eachPage(String path, String start, Predicate<Fields> goesOn) {
    for (String after = start; after != null; ) {
      Fields page = get(path, Map.of("after", after));
      after = goesOn.test(page) ? page.optionalString("next") : null;
    }
  }

  public Fields post(String path, Map<String, ?> query, byte[] json) {
    return Fields.parse(post(path, query, "application/json", json));
  }

  public String post(String path, Map<String, ?> query, String type, byte[] body) {
    return text(
        request(path, query)
            .header("Content-Type", type)
            .POST(HttpRequest.BodyPublishers.ofByteArray(body)));
  }

  public HttpRequest.Builder request(String path, Map<String, ?> query) {
    Map<String, Object> all = new LinkedHashMap<>(query);
    Optional.ofNullable(store).ifPresent(name -> all.put("store", name));
    String search =
        all.entrySet().stream()
            .map(entry -> segment(entry.getKey()) + "=" + segment(entry.getValue().toString()))
            .collect(joining("&"));
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url + path + (search.isEmpty() ? "" : "?" + search)))
            .timeout(TIMEOUT);
    return tokens == null
        ? request
        : request.header("Authorization", "Bearer " + checked(nextToken(tokens)));
  }

  private static String nextToken(Supplier<String> tokens) {
    try {
      return requireNonNull(tokens.get(), "it gave null");
    } catch (RuntimeException e) {
      throw new UnreachableException("the supplier of tokens failed: " + e.getMessage(), e);
    }
  }

  private static String checked(String token) {
    if (!token.matches("[!-~]+")) {
      throw new IllegalArgumentException("a token can hold only printable ASCII with no spaces");
    }
    return token;
  }

  /** Returns as soon as a stream has begun. */
  InputStream open(HttpRequest.Builder request) {
    HttpResponse<InputStream> response =
        exchange(request, HttpResponse.BodyHandlers.ofInputStream());
    check(
        response,
        () -> {
          try (InputStream body = response.body()) {
            return new String(body.readAllBytes(), UTF_8);
          } catch (IOException e) {
            throw unreachable(e);
          }
        });
    return response.body();
  }

  private String text(HttpRequest.Builder request) {
    HttpResponse<String> response = exchange(request, HttpResponse.BodyHandlers.ofString(UTF_8));
    check(response, response::body);
    return response.body();
  }

  /** A request's own time-out ends with the headers, so this one covers the body. */
  private <T> HttpResponse<T> exchange(
      HttpRequest.Builder request, HttpResponse.BodyHandler<T> handler) {
    CompletableFuture<HttpResponse<T>> reply = http.sendAsync(request.build(), handler);
    try {
      return reply.get(TIMEOUT.toSeconds(), TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      throw unreachable(e.getCause() instanceof IOException cause ? cause : new IOException(e));
    } catch (TimeoutException e) {
      throw new UnreachableException(
          url + " did not finish its reply in " + TIMEOUT.toSeconds() + " s", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new UnreachableException("interrupted while waiting for " + url, e);
    } finally {
      if (!reply.isDone()) {
        reply.cancel(true);
      }
    }
  }

  /** Throws for a problem. A rejected mutation's result is none. */
  private void check(HttpResponse<?> response, Supplier<String> body) {
    String type = response.headers().firstValue("Content-Type").orElse("");
    boolean expected =
        response.statusCode() < 300 || response.statusCode() == 409 || response.statusCode() == 422;
    boolean isProblem = type.startsWith("application/problem+json");
    if (!isProblem && expected && (type.contains("json") || type.startsWith("text/event-stream"))) {
      return;
    }
    String text = body.get();
    if (!isProblem && response.statusCode() == 403 && isRejection(text)) {
      return;
    } else if (!isProblem) {
      throw new UnreachableException(
          url + " answered " + response.statusCode() + ", and not as livefetch does");
    }
    Fields problem = Fields.parse(text);
    List<Fields> faults = problem.has("errors") ? problem.objects("errors") : List.of(problem);
    throw response.statusCode() < 500
        ? FaultList.refusal(faults.stream().map(RejectionJson::read).toList())
        : new UnreachableException(problem.string("message"));
  }

  /** A gateway can answer 403 with JSON of its own. */
  private static boolean isRejection(String body) {
    return JsonInput.read(body, Limits.WIDEST).value() instanceof Map<?, ?> result
        && "rejected".equals(result.get("status"));
  }

  UnreachableException unreachable(IOException cause) {
    return new UnreachableException(
        cause instanceof ConnectException
            ? "nothing answers at " + url + ". Is the service running?"
            : "the call to " + url + " failed: " + cause.getMessage(),
        cause);
  }

  @Override
  public String toString() {
    return url;
  }
}
