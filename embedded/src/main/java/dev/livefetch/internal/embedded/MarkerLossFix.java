package dev.livefetch.internal.embedded;

import java.lang.reflect.Field;
import java.lang.reflect.Proxy;
import java.util.Optional;
import java.util.function.Supplier;
import kafka.server.BrokerServer;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.MetadataCache;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * Works around KAFKA-20734, until a release has the fix. A broker that restarts after kill -9 has
 * no leaders for a moment. Its transaction coordinator then takes the partitions for deleted ones,
 * and drops their commit markers, so that committed readers stop for good.
 *
 * <p>This makes the coordinator see such a partition as having an unknown leader, for which it
 * waits. It must be in place after the broker has made its coordinator, and before that loads
 * anything. The broker calls no code of ours in between but its clock, so this is the clock.
 */
final class MarkerLossFix implements Time {
  private final Thread starter = Thread.currentThread();
  private @Nullable BrokerServer broker;

  /** Starts a server that has this as its clock, on the thread that made this. */
  void start(KafkaRaftServer server) {
    broker = (BrokerServer) ((Option<?>) read(server, "broker")).get();
    server.startup();
    if (broker != null) {
      throw new IllegalStateException("the broker started without a transaction coordinator");
    }
  }

  @Override
  public long milliseconds() {
    installIfDue();
    return SYSTEM.milliseconds();
  }

  @Override
  public long nanoseconds() {
    return SYSTEM.nanoseconds();
  }

  @Override
  public void sleep(long millis) {
    SYSTEM.sleep(millis);
  }

  @Override
  public void waitObject(Object monitor, Supplier<Boolean> condition, long deadlineMillis)
      throws InterruptedException {
    SYSTEM.waitObject(monitor, condition, deadlineMillis);
  }

  private void installIfDue() {
    if (!Thread.currentThread().equals(starter)
        || broker == null
        || broker.transactionCoordinator() == null) {
      return;
    }
    Object sender = read(broker.transactionCoordinator(), "txnMarkerChannelManager");
    broker = null;
    try {
      field(sender, "metadataCache")
          .set(sender, withUnknownLeaders((MetadataCache) read(sender, "metadataCache")));
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Object withUnknownLeaders(MetadataCache cache) {
    return Proxy.newProxyInstance(
        MetadataCache.class.getClassLoader(),
        new Class<?>[] {MetadataCache.class},
        (proxy, method, arguments) -> {
          Object answer = method.invoke(cache, arguments);
          boolean offline =
              method.getName().equals("getPartitionLeaderEndpoint")
                  && answer.equals(Optional.empty())
                  && cache.contains(
                      new TopicPartition((String) arguments[0], (Integer) arguments[1]));

          return offline ? Optional.of(Node.noNode()) : answer;
        });
  }

  private static Object read(Object owner, String name) {
    try {
      return field(owner, name).get(owner);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Field field(Object owner, String name) {
    try {
      Field field = owner.getClass().getDeclaredField(name);
      field.setAccessible(true);
      return field;
    } catch (NoSuchFieldException e) {
      throw new IllegalStateException(
          "this Kafka differs from 4.4.0. See if it still needs the fix.", e);
    }
  }
}
