package dev.livefetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Window;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.remote.EventFeed;
import dev.livefetch.internal.remote.Forms;
import dev.livefetch.internal.remote.KafkaFeed;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.RequestFields;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The way to one service and one of its stores. Immutable and thread-safe, with nothing to close.
 *
 * <p>A call throws {@link LivefetchException} if the service cannot answer, and is then worth
 * repeating. It throws {@link RejectedException} if the service refuses the request or the token. A
 * mutation that is rejected throws nothing: see {@link MutationResult#orThrow}.
 */
public final class Livefetch {
  private final Routes routes;
  private final @Nullable Map<String, String> kafka;

  private Livefetch(Routes routes, @Nullable Map<String, String> kafka) {
    this.routes = routes;
    this.kafka = kafka;
  }

  /** Takes an address such as {@code http://localhost:8080}. Makes no call yet. */
  public static Livefetch at(String url) {
    return new Livefetch(Routes.to(url), null);
  }

  /** Returns a copy that sends this API token with every call. */
  public Livefetch withToken(String token) {
    return new Livefetch(routes.withToken(token), kafka);
  }

  /**
   * Returns a copy that asks the supplier for the token of every call, so the supplier should cache
   * it. When a token runs out, a follower connects again with the next. It ends only if its tokens
   * are refused for about a minute. The supplier is called from any thread.
   */
  public Livefetch withTokenSupplier(Supplier<String> tokens) {
    return new Livefetch(routes.withTokens(tokens), kafka);
  }

  /** Returns a copy that reads and writes this store instead of the default one. */
  public Livefetch withStore(String store) {
    return new Livefetch(routes.withStore(store), kafka);
  }

  /**
   * Follows views through Kafka, with these consumer settings, instead of through server-sent
   * events.
   */
  public Livefetch withKafka(Map<String, String> consumerSettings) {
    return new Livefetch(routes, Map.copyOf(consumerSettings));
  }

  /**
   * Sends a mutation and waits for its result. Sending the same mutation again is always safe.
   *
   * @throws LivefetchException if the service cannot be reached. The mutation may still take
   *     effect.
   */
  public MutationResult send(Mutation mutation) {
    return post(mutation, Map.of("wait", true));
  }

  /** Returns as soon as Kafka holds the mutation, so the result is pending. */
  public MutationResult submit(Mutation mutation) {
    return post(mutation, Map.of("wait", false));
  }

  /** Returns a mutation's result, if it has one yet. */
  public Optional<MutationResult> result(String mutationId) {
    return ifFound(
        () ->
            MutationResult.of(routes.get("/v1/mutations/" + Routes.segment(mutationId), Map.of())));
  }

  /**
   * The store's seq now, which is 0 before its first change. Ask before reading an object, to guard
   * a later change with {@link Mutation#ifUnchangedSince}.
   */
  public long seq() {
    Routes one = routes.withStore(requireNonNullElse(routes.store(), Ids.DEFAULT_STORE));
    return LivefetchException.translating(() -> seqs(one)).values().stream().findFirst().orElse(0L);
  }

  /** The stores that this client may read, in order of name, each with its seq. */
  public Map<String, Long> stores() {
    return LivefetchException.translating(() -> seqs(routes.withStore(null)));
  }

  private static Map<String, Long> seqs(Routes routes) {
    Map<String, Long> seqs = new LinkedHashMap<>();
    routes.eachPage(
        "/v1/stores",
        "",
        page -> {
          page.objects("stores")
              .forEach(store -> seqs.put(store.string("store"), store.count("seq")));
          return true;
        });
    return seqs;
  }

  /** Reads an object as a record, if it exists. */
  public <T> Optional<T> find(Class<T> type, String id) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return find(mapping.entity(), id).map(mapping::read);
  }

  /** Reads an object of the named entity, if it exists. */
  public Optional<DataObject> find(String entity, String id) {
    return ifFound(
        () ->
            Forms.object(
                routes.get(
                    "/v1/objects/" + Routes.segment(entity) + "/" + Routes.segment(id), Map.of())));
  }

  /** All objects of the entity that the record stands for. */
  public <T> Fetch<T> fetch(Class<T> type) {
    ObjectMapping<T> mapping = ObjectMapping.of(type);
    return new Fetch<>(routes, mapping, RequestFields.of(mapping.entity()));
  }

  /** Values come as JSON holds them: strings, longs, big decimals and booleans. */
  public Fetch<DataObject> fetch(String entity) {
    return new Fetch<>(routes, ObjectMapping.of(DataObject.class), RequestFields.of(entity));
  }

  /**
   * A stored request of the model, whose rows are read as that record or as {@link DataObject}. An
   * end user can fetch in no other way, and can add only {@code batchSize} and {@code minSeq}.
   */
  public <T> Fetch<T> request(String name, Map<String, ?> variables, Class<T> type) {
    return new Fetch<>(routes, ObjectMapping.of(type), RequestFields.ofStored(name, variables));
  }

  /**
   * Follows a view that has no variables. Returns once the list has loaded. Close the results to
   * end their thread.
   */
  public <T> FetchedResults<T> follow(
      String view, Class<T> type, FetchedResults.Listener<T> listener) {
    return follow(view, Map.of(), type, listener);
  }

  /**
   * Follows one instance of a view, until the results are closed. Returns once the list has loaded.
   */
  public <T> FetchedResults<T> follow(
      String view, Map<String, ?> variables, Class<T> type, FetchedResults.Listener<T> listener) {
    return start(view, variables, /* first= */ null, type, listener);
  }

  /**
   * Follows a window of one instance. Windows are not in Kafka, so this uses server-sent events.
   */
  public <T> FetchedResults<T> follow(
      String view,
      Map<String, ?> variables,
      Window window,
      Class<T> type,
      FetchedResults.Listener<T> listener) {
    return start(view, variables, window, type, listener);
  }

  private <T> FetchedResults<T> start(
      String view,
      Map<String, ?> variables,
      @Nullable Window first,
      Class<T> type,
      FetchedResults.Listener<T> listener) {
    Map<String, ?> values = Map.copyOf(variables);
    FetchedResults.Feeds feeds =
        window ->
            kafka == null || window != null
                ? new EventFeed(routes, view, values, window)
                : new KafkaFeed(routes, kafka, view, values);
    return FetchedResults.start(feeds, first, ObjectMapping.of(type), listener);
  }

  private MutationResult post(Mutation mutation, Map<String, ?> query) {
    byte[] json = mutation.toJson().getBytes(UTF_8);
    return MutationResult.of(
        LivefetchException.translating(() -> routes.post("/v1/mutations", query, json)));
  }

  private static <T> Optional<T> ifFound(Supplier<T> call) {
    try {
      return Optional.of(LivefetchException.translating(call));
    } catch (RejectedException e) {
      if (Code.NOT_FOUND.describes(e.rejection())) {
        return Optional.empty();
      }
      throw e;
    }
  }
}
