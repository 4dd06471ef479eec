package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Window;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.query.Spool;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.WindowFields;
import io.micronaut.core.io.buffer.ByteArrayBufferFactory;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.ServerHttpRequest;
import io.micronaut.http.body.ByteBodyFactory;
import io.micronaut.http.body.CloseableAvailableByteBody;
import io.micronaut.http.exceptions.ContentLengthExceededException;
import io.micronaut.http.exceptions.HttpException;
import java.net.URLDecoder;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.scheduler.Schedulers;

/** One request, read the same way on every route. */
record Exchange(HttpRequest<?> request, Settings settings) {
  static MutableHttpResponse<byte[]> json(byte[] body) {
    return HttpResponse.ok(body).contentType(MediaType.APPLICATION_JSON_TYPE);
  }

  static HttpResponse<?> json(Spool reply) {
    if (reply.isInMemory()) {
      return json(requireNonNull(reply.next()));
    }
    Flux<byte[]> chunks =
        Flux.<byte[]>generate(
                sink ->
                    Optional.ofNullable(reply.next()).ifPresentOrElse(sink::next, sink::complete))
            .doFinally(signal -> reply.close());
    return stream(chunks.subscribeOn(Schedulers.boundedElastic()), MediaType.APPLICATION_JSON);
  }

  /** Sends the bytes as they are. Micronaut would frame the items of a publisher. */
  static MutableHttpResponse<?> stream(Flux<byte[]> chunks, String mediaType) {
    ByteBodyFactory bodies = ByteBodyFactory.createDefault(ByteArrayBufferFactory.INSTANCE);
    return HttpResponse.ok(bodies.adapt(chunks.map(bodies.readBufferFactory()::adapt)))
        .contentType(mediaType);
  }

  Caller caller() {
    return settings.access().isOpen() ? Caller.ANYONE : Caller.of(request);
  }

  Grant grant() {
    return caller().grant();
  }

  /** The store of {@code ?store=}, once the caller is known to have the right there. */
  String store(Grant.Right right) {
    String store = namedStore();
    grant().require(right, store);
    return store;
  }

  /** The store of {@code ?store=}, which the caller may have no access to. */
  String namedStore() {
    return Faults.at("store", () -> Ids.store(parameter("store"), settings.limits()));
  }

  @Nullable String parameter(String name) {
    List<String> values = request.getParameters().getAll(name);
    if (values.size() > 1) {
      throw Code.INVALID_REQUEST.at(name, "the parameter " + quote(name) + " is given twice");
    }
    return values.isEmpty() ? null : values.get(0);
  }

  /** Refuses unknown parameters by name, and gives typed access to the rest. */
  Fields parameters(String... known) {
    Map<String, @Nullable Object> given = new LinkedHashMap<>();
    request.getParameters().names().stream()
        .filter(name -> !name.startsWith("var."))
        .forEach(name -> given.put(name, parameter(name)));
    return new Fields(given, "the query", Code.INVALID_REQUEST)
        .only(Stream.concat(Stream.of("store"), Stream.of(known)).toList());
  }

  /** Null if the query names none. */
  @Nullable Window window() {
    Map<String, @Nullable Object> given = new LinkedHashMap<>();
    WindowFields.NAMES.forEach(name -> given.put(name, parameter(name)));
    return given.values().stream().allMatch(Objects::isNull)
        ? null
        : WindowFields.read(
            new Fields(given, "the query", Code.INVALID_REQUEST), settings.limits());
  }

  /** Refuses every other parameter but {@code store} and those of a window. */
  Map<String, String> variables() {
    for (String name : request.getParameters().names()) {
      if (!name.equals("store") && !name.startsWith("var.") && !WindowFields.NAMES.contains(name)) {
        throw Code.INVALID_REQUEST.at(
            JsonInput.path(List.of(name)),
            "the query has no field "
                + quote(name)
                + ". It takes \"store\", a window's \"offset\" and \"limit\" or \"around\", \"before\" and \"after\", and each variable as "
                + quote("var." + name));
      }
    }
    return request.getParameters().names().stream()
        .filter(name -> name.startsWith("var."))
        .collect(
            Collectors.toMap(
                name -> name.substring("var.".length()), name -> requireNonNull(parameter(name))));
  }

  /**
   * The path's segments after {@code /v1}. They are split before decoding, so an id may hold any
   * character.
   */
  List<String> segments() {
    return Arrays.stream(request.getUri().getRawPath().split("/"))
        .skip(2)
        .map(segment -> URLDecoder.decode(segment.replace("+", "%2B"), UTF_8))
        .toList();
  }

  String id(int segment) {
    return Ids.id(segments().get(segment), "the id", settings.limits());
  }

  /** Whatever its content type, since curl calls every body a form. */
  byte[] body() {
    try (CloseableAvailableByteBody body =
        ContextQueue.join(((ServerHttpRequest<?>) request).byteBody().buffer())) {
      return body.toByteArray();
    } catch (ContentLengthExceededException e) {
      throw settings.limits().exceeded(Limit.MUTATION_BYTES, "the body");
    } catch (HttpException e) {
      throw Code.MALFORMED.because("the body could not be read");
    }
  }

  Map<String, @Nullable Object> asObject(byte[] json, String subject) {
    return Fields.asMap(JsonInput.read(json, 0, settings.limits()).orThrow(), subject);
  }
}
