package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Window;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.Outages;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.kafka.OutputTopicListener;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.live.FollowRequest;
import dev.livefetch.internal.live.LiveLists;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.query.Spool;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import dev.livefetch.internal.wire.Actor;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Put;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;

/** Listing, reading, following, defining and dropping views. */
@Controller(value = "/v1/views", consumes = MediaType.ALL, produces = MediaType.ALL)
@Secured(SecurityRule.IS_AUTHENTICATED)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ViewRoutes {
  private final Settings settings;
  private final Reads reads;
  private final Deployment deployment;
  private final Topics topics;
  private final OutputTopicListener outputTopics;
  private final LiveLists live;
  private final BodyBudget bodies;
  private final AtomicLong streamBacklogBytes = new AtomicLong();

  ViewRoutes(
      Settings settings,
      Reads reads,
      Deployment deployment,
      Topics topics,
      OutputTopicListener outputTopics,
      LiveLists live,
      BodyBudget bodies) {
    this.settings = settings;
    this.reads = reads;
    this.deployment = deployment;
    this.topics = topics;
    this.outputTopics = outputTopics;
    this.live = live;
    this.bodies = bodies;
  }

  @Get
  @Needs(Grant.Right.READ)
  HttpResponse<?> list() {
    Catalog catalog = reads.catalog();
    Map<String, Object> overridden = new LinkedHashMap<>();
    catalog
        .overridden(settings.model())
        .forEach(view -> overridden.put(view.name(), view.fields()));
    return Exchange.json(
        new JsonOutput()
            .beginObject()
            .field(
                "views",
                catalog.views().values().stream().map(view -> describe(catalog, view)).toList())
            .field("overridden", overridden)
            .endObject()
            .take());
  }

  @Get("/{name}")
  @Needs(value = Grant.Right.READ, orRole = true)
  HttpResponse<?> snapshot(HttpRequest<?> request, String name) {
    Exchange exchange = new Exchange(request, settings);
    String store = exchange.namedStore();
    Actor user = userOf(exchange);
    Map<String, String> variables = exchange.variables();
    Window window = exchange.window();
    if (window != null) {
      return Exchange.json(open(exchange, name, window).snapshot());
    }
    Reads own = reads.as(exchange.caller().name());
    return Exchange.json(
        Spool.of(
            reply -> {
              if (user == null) {
                own.snapshot(store, instance(exchange, name), snapshot -> true, reply);
              } else {
                own.snapshotFor(user, name, store, variables, reply);
              }
            }));
  }

  /** An end user's stream is a live list even if it is whole, since only those can end at a seq. */
  @Get("/{name}/stream")
  @Needs(value = Grant.Right.READ, orRole = true)
  HttpResponse<?> stream(HttpRequest<?> request, String name) {
    Exchange exchange = new Exchange(request, settings);
    Actor user = userOf(exchange);
    Window window = exchange.window();
    String lastEventId = request.getHeaders().get("Last-Event-ID");
    Flux<byte[]> events;
    try {
      if (window != null || user != null) {
        events = open(exchange, name, window).events(lastEventId);
      } else {
        Catalog catalog = reads.catalog();
        events =
            new ViewStream(
                    reads.as(exchange.caller().name()),
                    instance(exchange, name),
                    exchange.caller().expiry(),
                    streamBacklogBytes)
                .open(catalog, outputTopics::subscribe, lastEventId);
      }
    } catch (RuntimeException e) {
      boolean eventSource =
          lastEventId != null
              || request.getHeaders().accept().contains(MediaType.TEXT_EVENT_STREAM_TYPE);
      if (!eventSource || !Outages.isOutage(e)) {
        throw e;
      }
      events = Flux.just(ServerSentEvents.comeBackLater(Outages.describe(e)));
    }
    return Exchange.stream(events, MediaType.TEXT_EVENT_STREAM)
        .header("Cache-Control", "no-store")
        .header("X-Accel-Buffering", "no");
  }

  @Put("/{name}")
  @Needs(value = Grant.Right.ADMIN, everywhere = true)
  HttpResponse<?> define(HttpRequest<?> request, String name) {
    Exchange exchange = new Exchange(request, settings);
    if (!Declaration.NAME.matcher(name).matches()) {
      throw Code.INVALID_REQUEST.because(
          "the view's name " + quote(name) + " " + Declaration.NAME_RULE);
    }
    return bodies.keeping(
        request,
        () -> {
          byte[] body = exchange.body();
          Declaration declaration = bodies.parsing(body.length, () -> read(exchange, name, body));
          topics.ensure(reads.catalog().model(), List.of(name));
          deployment.putView(name, declaration);
          Catalog catalog = reads.catalog();
          return Exchange.json(JsonOutput.bytes(describe(catalog, catalog.view(name))));
        });
  }

  private Declaration read(Exchange exchange, String name, byte[] body) {
    Declaration declaration = Declaration.of(name, exchange.asObject(body, "a view"));
    try {
      ViewReader.read(settings.model(), declaration, 0, settings.limits());
    } catch (RejectedException e) {
      // A program may define its views at each start, and one that is stored keeps working.
      View stored = reads.catalog().views().get(name);
      if (stored == null || !stored.declaration().fields().equals(declaration.fields())) {
        throw e;
      }
    }
    return declaration;
  }

  @Delete("/{name}")
  @Needs(value = Grant.Right.ADMIN, everywhere = true)
  HttpResponse<?> drop(String name) {
    deployment.putView(reads.catalog().view(name).name(), null);
    reads.catalog();
    return HttpResponse.status(HttpStatus.NO_CONTENT);
  }

  /** It looks at PostgreSQL first, since a live list would wait for an outage to end. */
  private WindowStream open(Exchange exchange, String name, @Nullable Window window) {
    reads.catalog();
    String store = exchange.namedStore();
    return WindowStream.open(
        live,
        exchange.caller(),
        new FollowRequest(name, /* tag= */ null, name, store, exchange.variables(), window));
  }

  /** Null if the caller has the right. */
  private @Nullable Actor userOf(Exchange exchange) {
    return exchange
        .caller()
        .limitedTo(Grant.Right.READ, exchange.namedStore(), reads.catalogs().current().rules());
  }

  private Function<Catalog, InstanceKey> instance(Exchange exchange, String name) {
    String store = exchange.store(Grant.Right.READ);
    Map<String, String> variables = exchange.variables();
    return catalog -> InstanceKey.of(catalog.view(name), store, variables, settings.limits());
  }

  private Map<String, Object> describe(Catalog catalog, View view) {
    Map<String, Object> variables = new LinkedHashMap<>();
    view.variables().forEach(variable -> variables.put(variable.name(), variable.type().text()));
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("name", view.name());
    json.put("epoch", view.epoch());
    json.put("topic", topics.kafka().topics().view(view.name()));
    json.put("variables", variables);
    json.put("definition", view.declaration().fields());
    json.put("warnings", catalog.misreadingsOf(view));
    return json;
  }
}
