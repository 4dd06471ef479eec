package dev.livefetch.internal.remote;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class FollowingTest {
  private final List<String> heard = new ArrayList<>();

  @Test
  void aGapIsNeverAppliedAndLeadsToANewSnapshot() {
    follow(
        List.of(
            List.of(snapshot(1, 7), part(1, 9, 1, 1), part(1, 10, 1, 1)),
            List.of(snapshot(1, 9), part(1, 9, 1, 1), part(1, 10, 1, 1))));
    assertThat(heard)
        .containsExactly(
            "connect null",
            "reload 7",
            "connect null",
            "reload 9",
            "apply 10 in 1",
            "connect 1-10");
  }

  @Test
  void partsAreJoinedAndRepeatsDropped() {
    follow(
        List.of(
            List.of(
                snapshot(1, 1),
                part(1, 1, 1, 1),
                part(1, 2, 1, 2),
                part(1, 2, 1, 2),
                part(1, 2, 2, 2),
                part(1, 2, 2, 2),
                part(1, 3, 1, 2)),
            List.of(part(1, 3, 1, 2), part(1, 3, 2, 2))));
    assertThat(heard)
        .containsExactly(
            "connect null",
            "reload 1",
            "apply 2 in 2",
            "connect 1-2",
            "apply 3 in 2",
            "connect 1-3");
  }

  @Test
  void aNewEpochReloadsAndAnOldOneIsIgnored() {
    follow(
        List.of(
            List.of(snapshot(2, 5), part(1, 6, 1, 1), part(3, 1, 1, 1)), List.of(snapshot(3, 1))));
    assertThat(heard)
        .containsExactly("connect null", "reload 5", "connect null", "reload 1", "connect 3-1");
  }

  /** Plays one list of messages for each connection. */
  private void follow(List<List<Fields>> connections) {
    Iterator<List<Fields>> script = connections.iterator();
    Following following =
        new Following(
            new Following.Observer() {
              @Override
              public void reload(Fields snapshot) {
                heard.add("reload " + snapshot.get("version"));
              }

              @Override
              public void apply(List<Fields> parts) {
                heard.add("apply " + parts.get(0).get("version") + " in " + parts.size());
              }
            });
    assertThatThrownBy(
            () ->
                following.run(
                    (lastEventId, sink) -> {
                      heard.add("connect " + lastEventId);
                      script
                          .next()
                          .forEach(
                              message ->
                                  (message.has("part")
                                          ? (Consumer<Fields>) sink::part
                                          : (Consumer<Fields>) sink::snapshot)
                                      .accept(message));
                    }))
        .isInstanceOf(NoSuchElementException.class);
  }

  private static Fields snapshot(long epoch, long version) {
    return Fields.of(Map.of("epoch", epoch, "version", version));
  }

  private static Fields part(long epoch, long version, long part, long parts) {
    return Fields.of(Map.of("epoch", epoch, "version", version, "part", part, "parts", parts));
  }
}
