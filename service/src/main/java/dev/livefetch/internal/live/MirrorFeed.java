package dev.livefetch.internal.live;

import dev.livefetch.internal.kafka.OutputTopicListener;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Brings one instance's records from its topic. A mirror's correctness does not rest on it: each
 * round compares versions with PostgreSQL, and a mirror that lacks one is loaded again.
 */
final class MirrorFeed implements OutputTopicListener.Listener {
  private final ChangeSets source;
  private final String topic;
  private final FollowedInstance instance;
  private final Runnable onChange;
  private final AtomicBoolean announced = new AtomicBoolean();
  private volatile boolean lost = true;
  private OutputTopicListener.@Nullable Subscription subscription;

  /** Runs {@code onChange} on any thread, and then not again until {@link #acknowledge}. */
  MirrorFeed(ChangeSets source, String topic, FollowedInstance instance, Runnable onChange) {
    this.source = source;
    this.topic = topic;
    this.instance = instance;
    this.onChange = onChange;
  }

  /** Listens unless it does already. The result completes once no later record can be missed. */
  @SuppressWarnings("FutureReturnValueIgnored") // A failure comes to lost().
  CompletableFuture<Boolean> listen() {
    if (lost || subscription == null) {
      close();
      lost = false;
      subscription = source.listen(topic, instance.name.recordKey(), this);
      // Records may have gone by meanwhile.
      subscription.positioned().thenRun(this::announce);
    }
    return subscription.positioned();
  }

  void acknowledge() {
    announced.set(false);
  }

  void close() {
    if (subscription != null) {
      subscription.cancel().run();
    }
  }

  @Override
  public void record(OutputTopicListener.Value value) {
    instance.pending.add(value.changeSet());
    announce();
  }

  @Override
  public void lost() {
    lost = true;
  }

  private void announce() {
    if (!announced.getAndSet(true)) {
      onChange.run();
    }
  }
}
