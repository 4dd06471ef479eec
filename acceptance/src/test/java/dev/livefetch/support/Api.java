package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.Fields;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A process's routes, as any HTTP client sees them. */
public record Api(int port, Map<String, String> headers) implements Fetcher {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  public record Reply(int status, String type, String body) {
    public Fields json() {
      return Fields.parse(body);
    }

    public Fields ok() {
      assertThat(status).as(Quoting.cut(body, 500)).isEqualTo(200);
      return json();
    }

    /** The status and the code of a problem document or a result. */
    public String outcome() {
      return status
          + " "
          + (type.contains("problem") ? json().string("code") : Json.outcome(json()));
    }
  }

  public Api(int port) {
    this(port, Map.of());
  }

  public Api withHeader(String name, String value) {
    Map<String, String> more = new HashMap<>(headers);
    more.put(name, value);
    return new Api(port, more);
  }

  public Api withToken(String token) {
    return withHeader("Authorization", "Bearer " + token);
  }

  public String url() {
    return "http://localhost:" + port;
  }

  public Reply call(String method, String path, Object body) {
    HttpRequest.Builder request =
        request(path)
            .method(
                method,
                body == null
                    ? HttpRequest.BodyPublishers.noBody()
                    : HttpRequest.BodyPublishers.ofByteArray(Json.bytes(body)));
    HttpResponse<String> response =
        Unchecked.get(() -> HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString()));
    return new Reply(
        response.statusCode(),
        response.headers().firstValue("Content-Type").orElse(""),
        response.body());
  }

  public HttpResponse<Stream<String>> lines(String path) {
    return Unchecked.get(
        () -> HTTP.send(request(path).build(), HttpResponse.BodyHandlers.ofLines()));
  }

  /** Of the answer to a request with no body. */
  public HttpHeaders headersOf(String method, String path) {
    HttpRequest request = request(path).method(method, HttpRequest.BodyPublishers.noBody()).build();
    HttpResponse<Stream<String>> response =
        Unchecked.get(() -> HTTP.send(request, HttpResponse.BodyHandlers.ofLines()));
    response.body().close();
    return response.headers();
  }

  public Reply get(String path) {
    return call("GET", path, null);
  }

  public Reply send(Object mutation) {
    return call("POST", "/v1/mutations", mutation);
  }

  public Fields apply(Object... operations) {
    return send(Json.ops(operations)).ok();
  }

  public Fields applyIn(String store, Object... operations) {
    return send(Json.with(Json.ops(operations), "store", store)).ok();
  }

  @Override
  public Fields fetch(Map<String, ?> request) {
    return call("POST", "/v1/fetch", request).ok();
  }

  /** The sum of a metric over its labels. */
  public double metric(String name) {
    List<String> lines =
        get("/prometheus").body().lines().filter(line -> line.matches(name + "[{ ].*")).toList();
    assertThat(lines).as(name).isNotEmpty();
    return lines.stream()
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  /** What readiness says is wrong. */
  public String problems() {
    try {
      return String.join("; ", get("/health/readiness").json().strings("problems"));
    } catch (IllegalStateException e) {
      return "no answer";
    }
  }

  public Api awaitReady() {
    await()
        .atMost(Duration.ofSeconds(90))
        .pollInterval(Duration.ofMillis(50))
        .untilAsserted(() -> assertThat(problems()).isEmpty());
    return this;
  }

  private HttpRequest.Builder request(String path) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url() + path)).timeout(Duration.ofSeconds(90));
    headers.forEach(request::header);
    return request;
  }
}
