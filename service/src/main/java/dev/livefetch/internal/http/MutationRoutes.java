package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.kafka.MutationSender;
import dev.livefetch.internal.mutation.Envelope;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.RejectionJson;
import dev.livefetch.internal.writer.Outcome;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Sending mutations, and asking what became of one. */
@Controller(value = "/v1/mutations", consumes = MediaType.ALL, produces = MediaType.ALL)
@Secured(SecurityRule.IS_AUTHENTICATED)
@ExecuteOn(TaskExecutors.BLOCKING)
final class MutationRoutes {
  private static final String JSON_LINES = "application/x-ndjson";
  private static final int MAX_LINES = 10_000;
  private static final Set<Code> CONFLICTS =
      Set.of(
          Code.ALREADY_EXISTS,
          Code.VERSION_CONFLICT,
          Code.PRECONDITION_FAILED,
          Code.UNIQUE_VIOLATION,
          Code.ID_REUSED,
          Code.DELETE_DENIED);

  private final Settings settings;
  private final MutationSender sender;
  private final Reads reads;
  private final BodyBudget bodies;

  MutationRoutes(Settings settings, MutationSender sender, Reads reads, BodyBudget bodies) {
    this.bodies = bodies;
    this.settings = settings;
    this.sender = sender;
    this.reads = reads;
  }

  @Post
  @Needs(value = Grant.Right.WRITE, orRole = true)
  HttpResponse<?> send(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    return bodies.keeping(request, () -> send(exchange));
  }

  private HttpResponse<?> send(Exchange exchange) {
    HttpRequest<?> request = exchange.request();
    Duration timeout =
        exchange.parameters("wait").flag("wait", true) ? resultTimeout(settings) : Duration.ZERO;
    String traceparent = InputRecord.traceparent(request.getHeaders().get(HeaderNames.TRACEPARENT));
    if (requireNonNullElse(request.getHeaders().get("Content-Type"), "").startsWith(JSON_LINES)) {
      return sendLines(exchange, traceparent, timeout);
    }
    byte[] result =
        sender.send(List.of(outgoing(exchange, exchange.body())), traceparent, timeout).get(0);
    return answer(result, exchange.grant());
  }

  /** How long a request waits for a mutation's result. */
  static Duration resultTimeout(Settings settings) {
    return Duration.ofSeconds(settings.limits().get(Limit.WAIT_SECONDS));
  }

  /** A mutation's result, with the status that goes with it. */
  static HttpResponse<?> answer(byte[] result, Grant grant) {
    return Exchange.json(result).status(statusOf(Fields.parse(new String(result, UTF_8)), grant));
  }

  @Get("/{+id}")
  @Needs(
      value = {Grant.Right.READ, Grant.Right.WRITE},
      orRole = true)
  HttpResponse<?> result(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    String named = exchange.parameters("actor").optionalString("actor");
    String id =
        Ids.id(
            exchange.segments().stream().skip(1).collect(joining("/")),
            "the mutation's id",
            settings.limits());
    String store = exchange.namedStore();
    return Exchange.json(
        reads
            .as(exchange.caller().name())
            .result(
                owners(exchange, store, named)
                    .map(owner -> new Outcome.Key(store, id, owner))
                    .toList()));
  }

  /** Whose ids to look among, in turn. A right shows anyone's, and a role only the caller's own. */
  private Stream<String> owners(Exchange exchange, String store, @Nullable String named) {
    Caller caller = exchange.caller();
    Rules rules = reads.catalogs().current().rules();
    Actor user =
        caller.limitedTo(
            caller.grant().has(Grant.Right.WRITE) ? Grant.Right.WRITE : Grant.Right.READ,
            store,
            rules);
    if (named != null && (user == null ? !Actor.isSubject(named) : !named.equals(user.subject()))) {
      throw user == null
          ? Code.INVALID_REQUEST.at(
              "actor", "\"actor\" must be a token's subject, got " + quote(named))
          : Code.FORBIDDEN.at("actor", "this token can read only its own results");
    } else if (user != null || named != null) {
      return Stream.of(user != null ? user.subject() : named);
    }
    boolean writesThroughRoles = !caller.grant().has(Grant.Right.WRITE) && caller.hasRoleIn(rules);
    return writesThroughRoles
        ? Stream.of(requireNonNull(caller.actor()).subject(), "")
        : Stream.of("");
  }

  /**
   * Answers line for line. A line that is no mutation is rejected here, and the others are sent.
   */
  private HttpResponse<?> sendLines(
      Exchange exchange, @Nullable String traceparent, Duration timeout) {
    // ISO 8859-1 maps bytes one to one, so each line keeps its own.
    List<String> lines =
        new String(exchange.body(), StandardCharsets.ISO_8859_1)
            .lines()
            .filter(line -> !line.isBlank())
            .toList();
    if (lines.size() > MAX_LINES) {
      throw Code.TOO_LARGE.because("one request can hold at most " + MAX_LINES + " mutations");
    }
    List<MutationSender.Outgoing> outgoing = new ArrayList<>();
    Map<Integer, byte[]> refused = new HashMap<>();
    for (int i = 0; i < lines.size(); i++) {
      try {
        outgoing.add(outgoing(exchange, lines.get(i).getBytes(StandardCharsets.ISO_8859_1)));
      } catch (RejectedException e) {
        refused.put(
            i,
            new JsonOutput()
                .beginObject()
                .field("status", "rejected")
                .field("error", RejectionJson.of(e.rejection()))
                .endObject()
                .take());
      }
    }
    Iterator<byte[]> results = sender.send(outgoing, traceparent, timeout).iterator();
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    for (int i = 0; i < lines.size(); i++) {
      body.writeBytes(refused.containsKey(i) ? refused.get(i) : results.next());
      body.write('\n');
    }
    return HttpResponse.ok(body.toByteArray()).contentType(JSON_LINES);
  }

  private MutationSender.Outgoing outgoing(Exchange exchange, byte[] body) {
    return bodies.parsing(body.length, () -> checked(exchange, body));
  }

  /** The writer reads the record with the same code, so it sees the store that was checked here. */
  private MutationSender.Outgoing checked(Exchange exchange, byte[] body) {
    Envelope envelope = Envelope.read(body, settings.limits());
    String asked = exchange.parameter("store");
    boolean addsStore = asked != null && !asked.equals(envelope.store());
    if (envelope.fault() != null
        && (addsStore || !envelope.whole() || Code.MALFORMED.describes(envelope.fault()))) {
      throw new RejectedException(envelope.fault());
    }
    if (!addsStore) {
      return new MutationSender.Outgoing(
          envelope.id(),
          envelope.store(),
          body,
          envelope.traceparent(),
          senderOf(exchange.caller(), envelope.store(), envelope));
    }
    if (envelope.fields().get("store") != null) {
      throw Code.INVALID_REQUEST.at(
          "store",
          "the mutation names the store "
              + quote(envelope.store())
              + ", but the request names "
              + quote(asked));
    }
    String store = exchange.namedStore();
    Map<String, String> sender = senderOf(exchange.caller(), store, envelope);
    Map<String, @Nullable Object> fields = new LinkedHashMap<>(envelope.fields());
    fields.put("store", store);
    byte[] value = JsonOutput.bytes(fields);
    settings.limits().check(Limit.MUTATION_BYTES, value.length, "the mutation");
    return new MutationSender.Outgoing(envelope.id(), store, value, envelope.traceparent(), sender);
  }

  /**
   * The headers that name the caller, who must be able to write in the store. Claims are personal
   * and can be large, so only a command gets those that no rule reads.
   */
  private Map<String, String> senderOf(Caller caller, String store, Envelope envelope) {
    Rules rules = reads.catalogs().current().rules();
    Actor user = caller.limitedTo(Grant.Right.WRITE, store, rules);
    Actor known = caller.actor();
    if (known == null) {
      return Map.of();
    }
    Actor least =
        user == null
            ? new Actor(known.subject(), /* roles= */ null, Map.of())
            : rules.forWriting(user);
    boolean calls =
        envelope.operations().stream()
            .anyMatch(
                operation ->
                    operation instanceof Map<?, ?> fields && "call".equals(fields.get("op")));
    return (calls ? new Actor(least.subject(), least.roles(), known.claims()) : least).toHeaders();
  }

  /** To a caller with the right, {@code forbidden} is a command's own code like any other. */
  private static HttpStatus statusOf(Fields result, Grant grant) {
    if (!grant.has(Grant.Right.WRITE)
        && result.has("error")
        && Code.FORBIDDEN.text().equals(result.object("error").string("code"))) {
      return HttpStatus.FORBIDDEN;
    }
    return switch (result.string("status")) {
      case "applied" -> HttpStatus.OK;
      case "pending" -> HttpStatus.ACCEPTED;
      default ->
          CONFLICTS.stream()
                  .anyMatch(code -> code.text().equals(result.object("error").string("code")))
              ? HttpStatus.CONFLICT
              : HttpStatus.UNPROCESSABLE_ENTITY;
    };
  }
}
