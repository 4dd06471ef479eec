package dev.livefetch.internal.query;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Policy;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.rule.ReadAccess;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A stored request, as an end user's rules let it be run. */
public final class UserFetch {
  private final Catalog catalog;
  private final String name;
  private final ReadAccess.Permit permit;
  private final CursorSeal seal;
  private final FetchPlan plan;

  private UserFetch(
      Catalog catalog, String name, ReadAccess.Permit permit, CursorSeal seal, FetchPlan plan) {
    this.catalog = catalog;
    this.name = name;
    this.permit = permit;
    this.seal = seal;
    this.plan = plan;
  }

  /**
   * Throws what the rules refuse without any data.
   *
   * @param actorIn gives the caller, or throws for a store that it does not reach
   */
  public static UserFetch of(
      Catalog catalog,
      Map<String, @Nullable Object> body,
      Function<String, Actor> actorIn,
      Limits limits) {
    Fields given = new Fields(body, "a fetch request", Code.INVALID_REQUEST);
    Declaration stored =
        given.get("request") instanceof String wanted
            ? catalog.model().requests().get(wanted)
            : null;
    Object named =
        given.has("store") || stored == null ? given.get("store") : stored.fields().get("store");
    String store = Faults.at("store", () -> Ids.store(named, limits));
    ReadAccess.Permit permit =
        new ReadAccess(catalog.rules(), actorIn.apply(store), limits)
            .request(catalog.model(), given, store);
    String name = given.string("request");
    CursorSeal seal = new CursorSeal(catalog.keys(), List.of(name, store, permit.variables()));
    Map<String, @Nullable Object> request = new LinkedHashMap<>(body);
    request.put("variables", permit.variables());
    request.put("after", given.has("after") ? seal.open(given.string("after")) : null);
    FetchPlan plan = RequestReader.read(catalog.model(), request, limits);
    plan.stores().forEach(each -> requireNonNull(actorIn.apply(each)));
    return new UserFetch(catalog, name, permit, seal, plan);
  }

  public Spool run(Reads reads) {
    return reads.fetch(
        plan,
        (connection, now) -> {
          if (!now.revisions().equals(catalog.revisions())
              && !Policy.of(now.model()).equals(Policy.of(catalog.model()))) {
            throw new UnavailableException("the rules have just changed");
          }
          new Requirements(connection).require(permit, "request", name);
        },
        seal::seal);
  }
}
