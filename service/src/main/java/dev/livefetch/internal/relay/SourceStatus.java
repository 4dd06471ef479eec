package dev.livefetch.internal.relay;

import dev.livefetch.internal.kafka.SourceTopic;
import dev.livefetch.internal.maintenance.SourceConsistency;
import dev.livefetch.internal.postgres.system.SourcesDao;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One source, as an operator sees it.
 *
 * @param problem why it is stopped, or null
 */
public record SourceStatus(
    SourceConsistency state, SourcesDao.Counts counts, @Nullable String problem) {
  public String name() {
    return state.source();
  }

  public SourceTopic topic() {
    return state.topic();
  }

  boolean canRun() {
    return problem == null && topic().exists();
  }

  public Map<String, Object> toJson() {
    Map<String, Object> json = new LinkedHashMap<>();
    String unstopped = topic().exists() ? "running" : "no-topic";
    json.put("name", name());
    json.put("topic", topic().name());
    json.put("state", problem == null ? unstopped : "stopped");
    json.put("lag", state.lag());
    json.put("waiting", counts.waiting());
    Optional.ofNullable(counts.cause()).ifPresent(cause -> json.put("waitingBecause", cause));
    json.put("rejected", counts.rejected());
    return json;
  }
}
