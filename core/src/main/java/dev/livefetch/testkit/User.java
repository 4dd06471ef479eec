package dev.livefetch.testkit;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.operation.Result;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An end user of a {@link MemoryService}, who can do only what the model's roles allow. Whatever
 * the service would refuse is an error here, with the code {@code forbidden}. Immutable.
 *
 * <pre>{@code
 * User cook = service.as("ada").withRoles("kitchen").withClaim("site", "soho");
 * }</pre>
 */
public final class User {
  private final MemoryService service;
  private final Actor actor;

  User(MemoryService service, Actor actor) {
    this.service = service;
    this.actor = actor;
  }

  /** Returns a copy with these roles beside {@code signed-in}. */
  public User withRoles(String... roles) {
    return new User(
        service, new Actor(actor.subject(), Set.copyOf(List.of(roles)), actor.claims()));
  }

  /**
   * Returns a copy whose token has this claim too: a string, a number, a boolean, a list or a map.
   */
  public User withClaim(String name, Object value) {
    Map<String, @Nullable Object> claims = new LinkedHashMap<>(actor.claims());
    claims.put(name, JsonInput.parse(JsonOutput.text(value)));
    return new User(service, new Actor(actor.subject(), actor.roles(), claims));
  }

  /** As {@link MemoryService#send}. */
  public Result<List<Map<String, @Nullable Object>>, Rejection> send(String json) {
    return service.send(json, actor);
  }

  /** As {@link MemoryService#call}. */
  public Result<List<Map<String, @Nullable Object>>, Rejection> call(
      String command, Map<String, ?> arguments) {
    return send(JsonOutput.text(Map.of("op", "call", "command", command, "args", arguments)));
  }

  /** The objects of a view whose variables are all bound, in order. */
  public Result<List<DataObject>, Rejection> objects(String view) {
    return objects(view, Map.of());
  }

  /** The objects of the view's instance with these variables and the bound ones, in order. */
  public Result<List<DataObject>, Rejection> objects(String view, Map<String, ?> variables) {
    return read(reads -> reads.objects(view, variables));
  }

  /**
   * The objects that a stored request selects. They are whole, whatever its {@code properties} and
   * {@code groupBy} say.
   */
  public Result<List<DataObject>, Rejection> fetch(String request, Map<String, ?> variables) {
    return read(reads -> reads.fetch(request, variables));
  }

  private Result<List<DataObject>, Rejection> read(Function<UserReads, List<DataObject>> read) {
    try {
      return Result.success(service.read(actor, read));
    } catch (RejectedException e) {
      return Result.failure(e.rejection());
    }
  }
}
