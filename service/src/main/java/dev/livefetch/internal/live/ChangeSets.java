package dev.livefetch.internal.live;

import dev.livefetch.internal.kafka.OutputTopicListener;

/** Where change sets come from, as {@link OutputTopicListener#listen} gives them. */
public interface ChangeSets {
  OutputTopicListener.Subscription listen(
      String topic, String key, OutputTopicListener.Listener listener);
}
