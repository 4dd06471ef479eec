package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.error.Outages;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.RejectionJson;
import io.micronaut.context.annotation.Primary;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.server.exceptions.ExceptionHandler;
import io.micronaut.http.server.exceptions.response.ErrorContext;
import io.micronaut.http.server.exceptions.response.ErrorResponseProcessor;
import io.micronaut.http.server.netty.NettyHttpRequest;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns every failure into an RFC 9457 problem document: ours as the handler, Micronaut's own as
 * the processor.
 */
@Singleton
@Primary
final class Problems implements ErrorResponseProcessor<byte[]> {
  private static final Logger LOG = LoggerFactory.getLogger(Problems.class);
  private static final String MEDIA_TYPE = "application/problem+json";

  private final Limits limits;

  Problems(Settings settings) {
    this.limits = settings.limits();
  }

  /** Handles what the routes throw. */
  @Singleton
  static final class Handler implements ExceptionHandler<RuntimeException, HttpResponse<?>> {
    @Override
    @SuppressWarnings("rawtypes") // Micronaut declares the parameter so.
    public HttpResponse<?> handle(HttpRequest request, RuntimeException failure) {
      if (failure instanceof RejectedException rejected) {
        Rejection rejection = rejected.rejection();
        boolean missing =
            Code.NOT_FOUND.describes(rejection)
                || (Code.UNKNOWN_ENTITY.describes(rejection)
                    && request.getMethodName().equals("GET"));
        if (Code.FORBIDDEN.describes(rejection)) {
          return response(HttpStatus.FORBIDDEN, rejection);
        } else if (missing) {
          return response(HttpStatus.NOT_FOUND, rejection);
        }
        HttpStatus status =
            Code.TOO_LARGE.describes(rejection)
                ? HttpStatus.REQUEST_ENTITY_TOO_LARGE
                : HttpStatus.BAD_REQUEST;
        return response(status, rejection, FaultList.listedBy(rejected));
      } else if (failure instanceof Grant.Denied) {
        return response(
            HttpStatus.FORBIDDEN, Rejection.of("forbidden", SetupException.causeOf(failure)));
      } else if (Outages.isOutage(failure)) {
        return response(
                HttpStatus.SERVICE_UNAVAILABLE,
                Rejection.of("unavailable", Outages.describe(failure)))
            .header("Retry-After", "1");
      }
      LOG.error("A request failed", failure);
      return response(
          HttpStatus.INTERNAL_SERVER_ERROR,
          Rejection.of("internal-error", "the request failed. The service's log has the cause."));
    }
  }

  static MutableHttpResponse<byte[]> response(HttpStatus status, Rejection rejection) {
    return response(status, rejection, List.of(rejection));
  }

  private static MutableHttpResponse<byte[]> response(
      HttpStatus status, Rejection rejection, List<Rejection> faults) {
    return HttpResponse.<byte[]>status(status)
        .contentType(MEDIA_TYPE)
        .body(document(status, rejection, faults));
  }

  @Override
  public MutableHttpResponse<byte[]> processResponse(
      ErrorContext context, MutableHttpResponse<?> response) {
    Rejection rejection =
        switch (response.status()) {
          case REQUEST_ENTITY_TOO_LARGE -> tooLarge(context.getRequest()).rejection();
          case NOT_FOUND ->
              Code.NOT_FOUND
                  .because("there is no route " + quote(context.getRequest().getPath()))
                  .rejection();
          case UNAUTHORIZED ->
              Rejection.of(
                  "unauthorized",
                  Caller.refusalOf(context.getRequest())
                      .orElse("this route needs a valid token in \"Authorization: Bearer\""));
          case FORBIDDEN -> Rejection.of("forbidden", "this request is not allowed");
          default ->
              Rejection.of(
                  response.code() < 500 ? Code.INVALID_REQUEST.text() : "internal-error",
                  response.code() < 500 && context.hasErrors()
                      ? context.getErrors().get(0).getMessage()
                      : response.reason());
        };
    return response
        .contentType(MEDIA_TYPE)
        .body(document(response.status(), rejection, List.of(rejection)));
  }

  /** Micronaut answers 413 whichever part is too long, and only Netty's request knows which. */
  private RejectedException tooLarge(HttpRequest<?> request) {
    Throwable cause =
        request instanceof NettyHttpRequest<?> netty
            ? netty.getNativeRequest().decoderResult().cause()
            : null;
    if (cause instanceof TooLongHttpHeaderException) {
      return Code.TOO_LARGE.because("the headers are too long: " + cause.getMessage());
    } else if (cause instanceof TooLongHttpLineException) {
      return Code.TOO_LARGE.because("the URL is too long: " + cause.getMessage());
    }
    return limits.exceeded(Limit.MUTATION_BYTES, "the body");
  }

  private static byte[] document(HttpStatus status, Rejection rejection, List<Rejection> faults) {
    Map<String, Object> error = RejectionJson.of(rejection);
    JsonOutput json =
        new JsonOutput()
            .beginObject()
            .field("type", "about:blank")
            .field("title", status.getReason())
            .field("status", status.getCode())
            .field("detail", error.get("message"));
    error.forEach(json::field);
    json.optional(
        "errors", faults.size() > 1 ? faults.stream().map(RejectionJson::of).toList() : null);
    return json.endObject().take();
  }
}
