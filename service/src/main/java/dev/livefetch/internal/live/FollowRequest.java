package dev.livefetch.internal.live;

import dev.livefetch.data.Window;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A list that a client asks for.
 *
 * @param id the client's name for it: a string or a long
 * @param tag comes back in each snapshot, so that the client knows which request it answers
 * @param window null for the whole list
 */
public record FollowRequest(
    Object id,
    @Nullable Long tag,
    String view,
    String store,
    Map<String, ?> variables,
    @Nullable Window window) {
  boolean namesSameList(FollowRequest other) {
    return view.equals(other.view)
        && store.equals(other.store)
        && variables.equals(other.variables);
  }
}
