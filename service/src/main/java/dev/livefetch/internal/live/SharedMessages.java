package dev.livefetch.internal.live;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** Messages that go out together. They are in memory once, however many queues hold them. */
final class SharedMessages {
  private static final int MESSAGE_BYTES = 80;

  final List<Message> messages;
  final long bytes;

  /** How many queues hold them. Any thread may change it. */
  final AtomicInteger holders = new AtomicInteger();

  SharedMessages(Message message) {
    this(List.of(message));
  }

  SharedMessages(List<Message> messages) {
    long sum = 0;
    for (Message message : messages) {
      sum += MESSAGE_BYTES + message.json().length;
    }
    this.messages = messages;
    this.bytes = sum;
  }

  boolean isSnapshot() {
    return messages.get(0).type() == Message.Type.SNAPSHOT;
  }
}
