package dev.livefetch.internal.mirror;

import dev.livefetch.data.Window;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Json;
import java.time.Instant;

/** A window of a mirror, and a follower that knows it only from its messages. */
final class FollowedWindow {
  final Window window;
  final Follower follower;
  private final Mirror mirror;
  private Cut cut;

  FollowedWindow(Mirror mirror, Window window, boolean sectioned) {
    this.mirror = mirror;
    this.window = window;
    this.cut = mirror.cut(window);
    this.follower = Follower.of(sectioned, Json.parse(mirror.snapshot(cut, 0, Instant.EPOCH)));
  }

  /** Returns the window's change set, or null. */
  Fields catchUp(Edits edits) {
    Cut before = cut;
    cut = mirror.cutAgain(window, before);
    byte[] json = cut.isSameAs(before) ? null : new CutDiff().changeSet(mirror, before, cut, edits);
    if (json == null) {
      return null;
    }
    follower.accept(Json.parse(json));
    return Json.parse(json);
  }
}
