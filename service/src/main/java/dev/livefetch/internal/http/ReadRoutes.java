package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.ModelJson;
import dev.livefetch.internal.query.EventPages;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.query.Spool;
import dev.livefetch.internal.query.UserFetch;
import dev.livefetch.internal.request.AsOf;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Fetches, objects, the log, the model and the stores. */
@Controller(value = "/v1", consumes = MediaType.ALL, produces = MediaType.ALL)
@Secured(SecurityRule.IS_AUTHENTICATED)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ReadRoutes {
  private static final int DEFAULT_PAGE = 1000;

  private final Settings settings;
  private final Reads reads;
  private final BodyBudget bodies;

  ReadRoutes(Settings settings, Reads reads, BodyBudget bodies) {
    this.bodies = bodies;

    this.settings = settings;
    this.reads = reads;
  }

  @Post("/fetch")
  @Needs(value = Grant.Right.READ, orRole = true)
  HttpResponse<?> fetch(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    return bodies.keeping(
        request,
        () -> {
          byte[] body = exchange.body();
          if (!exchange.grant().has(Grant.Right.READ)) {
            return Exchange.json(fetchThroughRoles(exchange, body));
          }
          FetchPlan plan =
              bodies.parsing(
                  body.length,
                  () ->
                      RequestReader.read(
                          settings.model(), fields(exchange, body), settings.limits()));
          plan.stores().forEach(named -> exchange.grant().require(Grant.Right.READ, named));
          return Exchange.json(reads.as(exchange.caller().name()).fetch(plan));
        });
  }

  private Spool fetchThroughRoles(Exchange exchange, byte[] body) {
    Caller caller = exchange.caller();
    Catalog catalog = reads.as(caller.name()).catalog();
    Function<String, Actor> actorIn =
        store -> requireNonNull(caller.limitedTo(Grant.Right.READ, store, catalog.rules()));
    UserFetch fetch =
        bodies.parsing(
            body.length,
            () -> UserFetch.of(catalog, fields(exchange, body), actorIn, settings.limits()));
    return fetch.run(reads.as(caller.name()));
  }

  private Map<String, @Nullable Object> fields(Exchange exchange, byte[] json) {
    String store = exchange.parameters().optionalString("store");
    Map<String, @Nullable Object> body = exchange.asObject(json, "a fetch request");
    if (store != null
        && body.get("stores") == null
        && !store.equals(requireNonNullElse(body.putIfAbsent("store", store), store))) {
      throw Code.INVALID_REQUEST.at("store", "the body and the query name different stores");
    }
    return body;
  }

  @Get("/objects/{+rest}")
  @Needs(Grant.Right.READ)
  HttpResponse<?> object(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    String store = exchange.store(Grant.Right.READ);
    List<String> path = exchange.segments();
    if (path.size() != 3 && !(path.size() == 4 && path.get(3).equals("history"))) {
      throw Code.NOT_FOUND.because(
          "there is no route " + quote(request.getPath()) + ". Write a slash in an id as %2F.");
    }
    Entity entity = settings.model().entity(path.get(1));
    String id = exchange.id(2);
    if (path.size() == 4) {
      return Exchange.json(
          reads
              .as(exchange.caller().name())
              .reply(
                  store,
                  (connection, catalog, reply) ->
                      new EventPages(connection, catalog)
                          .history(store, entity, id, page(exchange, reply))));
    }
    String asOf = exchange.parameters("asOf").optionalString("asOf");
    // The plus of a time zone arrives as a space unless it was escaped.
    return Exchange.json(
        reads
            .as(exchange.caller().name())
            .object(
                store,
                entity,
                id,
                asOf == null
                    ? null
                    : AsOf.read(
                        asOf.replaceFirst("(:\\d\\d(?:\\.\\d+)?) (\\d\\d:?\\d\\d)$", "$1+$2"))));
  }

  @Get("/events")
  @Needs(Grant.Right.READ)
  HttpResponse<?> events(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    String store = exchange.store(Grant.Right.READ);
    return Exchange.json(
        reads
            .as(exchange.caller().name())
            .reply(
                store,
                (connection, catalog, reply) ->
                    new EventPages(connection, catalog).log(store, page(exchange, reply))));
  }

  @Get("/model")
  @Needs(Grant.Right.READ)
  HttpResponse<?> model() {
    Catalog catalog = reads.catalog();
    Map<String, Declaration> views = new LinkedHashMap<>();
    catalog.views().forEach((name, view) -> views.put(name, view.declaration()));
    return Exchange.json(JsonOutput.bytes(ModelJson.of(catalog.model().withViews(views))));
  }

  @Get("/stores")
  @Needs(Grant.Right.READ)
  HttpResponse<?> stores(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    Fields query = exchange.parameters("after", "batchSize", "limit");
    Set<String> named =
        query.has("store") ? Set.of(exchange.store(Grant.Right.READ)) : exchange.grant().stores();
    String after =
        query.has("after") && !query.string("after").isEmpty()
            ? Faults.at("after", () -> Ids.store(query.get("after"), settings.limits()))
            : "";
    return Exchange.json(reads.as(exchange.caller().name()).stores(named, after, pageSize(query)));
  }

  private EventPages.Page page(Exchange exchange, Spool reply) {
    Fields query = exchange.parameters("after", "batchSize", "limit");
    return new EventPages.Page(
        requireNonNullElse(query.optionalString("after"), "0"),
        pageSize(query),
        settings.limits().get(Limit.PAGE_BYTES),
        reply);
  }

  private int pageSize(Fields query) {
    long size = query.count("batchSize", query.count("limit", 0));
    settings.limits().check(Limit.PAGE_ROWS, size, "the size of the page");
    return size == 0 ? Math.min(DEFAULT_PAGE, settings.limits().get(Limit.PAGE_ROWS)) : (int) size;
  }
}
