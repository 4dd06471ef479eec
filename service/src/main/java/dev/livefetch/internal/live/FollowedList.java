package dev.livefetch.internal.live;

import dev.livefetch.internal.json.JsonOutput;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One list on one connection. A move of its window makes a new one. */
final class FollowedList {
  final FollowRequest request;
  final Object id;
  final Subscription subscription;
  final FollowedInstance instance;
  final SharedWindow window;
  final byte[] label;
  final byte[] snapshotLabel;
  final long askedNanos = System.nanoTime();

  /** Whether the connection's marks cover it. */
  boolean started;

  /** Whether the client lacks its present state, so that only a snapshot can follow. */
  boolean stale = true;

  @SuppressWarnings("ConstructorLeaksThis") // The instance only notes it.
  FollowedList(FollowRequest request, Subscription subscription, FollowedInstance instance) {
    this.request = request;
    this.id = request.id();
    this.subscription = subscription;
    this.instance = instance;
    this.label = labelOf(id, /* tag= */ null);
    this.snapshotLabel = request.tag() == null ? label : labelOf(id, request.tag());
    this.window = instance.join(this, request.window());
  }

  /** See {@link SendQueue.Reader}. */
  static byte[] labelOf(Object id, @Nullable Long tag) {
    byte[] json =
        new JsonOutput().beginObject().field("id", id).optional("tag", tag).endObject().take();
    json[json.length - 1] = ',';
    return Arrays.copyOfRange(json, 1, json.length);
  }

  /** Its mirror is gone. */
  void startOver() {
    stale = true;
    if (started) {
      subscription.forgetMark();
    }
  }

  boolean isLoaded() {
    return instance.loaded() != null;
  }

  /** About what its snapshot takes. Its mirror must be loaded. */
  long snapshotBytes() {
    return window.snapshotBytes(instance.mirror());
  }
}
