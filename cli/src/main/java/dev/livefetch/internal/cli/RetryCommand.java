package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.MutationSender;
import dev.livefetch.internal.kafka.OutputTopicListener;
import dev.livefetch.internal.kafka.RejectedMutation;
import dev.livefetch.internal.kafka.RejectedTopic;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.log.StoredOutcomes;
import dev.livefetch.internal.query.ErasureTimes;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.RejectionJson;
import dev.livefetch.internal.wire.SourceOrigin;
import dev.livefetch.internal.writer.Outcome;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "retry",
    description = "Tries the mutations of the rejected topic afresh. None is applied twice.")
final class RetryCommand extends DeploymentCommand {
  private static final int MUTATIONS_AT_ONCE = 1000;
  private static final int BYTES_AT_ONCE = 4 << 20;
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  @Option(
      names = "--code",
      paramLabel = "CODE",
      split = ",",
      description = "Only those rejected with this code, such as unknown-property.")
  List<String> codes = new ArrayList<>();

  @Option(names = "--store", paramLabel = "STORE", description = "Only those of this store.")
  @Nullable String store;

  @Option(names = "--source", paramLabel = "NAME", description = "Only the records of this source.")
  @Nullable String sourceName;

  @Option(
      names = "--id",
      paramLabel = "ID",
      description =
          "Only the mutation with this id. Can be repeated. One from before an erasure in its store is sent only when named so.")
  List<String> ids = new ArrayList<>();

  @Option(names = "--dry-run", description = "Only lists those that are not applied yet.")
  boolean dryRun;

  private final Set<String> seen = new HashSet<>();
  private final Set<String> codesInTopic = new TreeSet<>();
  private final List<MutationSender.Outgoing> waiting = new ArrayList<>();
  private final Map<String, Instant> erasureTimes = new HashMap<>();
  private final Set<String> unseenIds = new LinkedHashSet<>();
  private long waitingBytes;

  @Override
  public Integer call() throws IOException {
    Tally tally = new Tally(err());
    Limits limits = limits();
    unseenIds.addAll(ids);
    Deployment deployment = deployment();
    try (KeptConnection database = new KeptConnection(deployment.database(), Database.Use.READER);
        KafkaClients kafka = kafkaClients(deployment);
        OutputTopicListener results = new OutputTopicListener(kafka);
        MutationSender sender = new MutationSender(topics(kafka), results)) {
      boolean whole =
          new RejectedTopic(kafka)
              .read(
                  Long.MAX_VALUE,
                  TIMEOUT,
                  entry -> {
                    take(entry, limits, database, tally);
                    if (waiting.size() >= MUTATIONS_AT_ONCE || waitingBytes > BYTES_AT_ONCE) {
                      flush(sender, tally);
                    }
                  });
      flush(sender, tally);
      if (!whole) {
        throw new SetupException("Kafka stopped answering. Until then: " + tally.summary());
      }
    }
    codes.stream().filter(code -> !codesInTopic.contains(code)).forEach(this::reportAbsent);
    unseenIds.forEach(id -> note("No rejection has the id " + Quoting.quote(id) + "."));
    int status = tally.finish();
    return dryRun ? 0 : status;
  }

  private void take(
      RejectedTopic.Entry entry, Limits limits, KeptConnection database, Tally tally) {
    String id = entry.header(HeaderNames.MUTATION);
    String itsStore = entry.header(HeaderNames.STORE);
    String code = entry.header(HeaderNames.ERROR_CODE);
    SourceOrigin source = entry.source();
    codesInTopic.add(code);
    if ((sourceName != null && (source == null || !source.source().equals(sourceName)))
        || (!codes.isEmpty() && !codes.contains(code))
        || (store != null && !store.equals(itsStore))
        || (!ids.isEmpty() && !ids.contains(id))) {
      return;
    }
    unseenIds.remove(id);
    // It could write an erased value again.
    if (ids.isEmpty()
        && !entry
            .time()
            .isAfter(
                erasureTimes.computeIfAbsent(
                    itsStore, name -> ErasureTimes.read(database.get(), name).inStore()))) {
      tally.count("passed over, from before an erasure (name one with --id)");
      return;
    }
    RejectedMutation mutation = RejectedMutation.of(entry, limits);
    if (!seen.add(mutation.fingerprint())) {
      return;
    }
    String obstacle = mutation.obstacle();
    if (obstacle != null) {
      tally.report("cannot be sent again", place(itsStore, id), obstacle);
    } else if (dryRun) {
      list(entry, mutation.key(), database, tally);
    } else {
      add(mutation.retry());
    }
  }

  private void add(MutationSender.Outgoing mutation) {
    waiting.add(mutation);
    waitingBytes += mutation.value().length;
  }

  private void list(
      RejectedTopic.Entry entry, Outcome.Key key, KeptConnection database, Tally tally) {
    if (new StoredOutcomes(database.get()).wasApplied(key)) {
      tally.count("applied before");
      return;
    }
    tally.count("would be sent");
    out()
        .println(
            Quoting.printable(
                place(key.store(), key.id())
                    + " at "
                    + Instant.ofEpochMilli(entry.record().timestamp())
                    + ": "
                    + RejectionJson.read(Fields.parse(entry.header(HeaderNames.ERROR)))));
  }

  private void reportAbsent(String code) {
    String others =
        codesInTopic.isEmpty() ? "" : " There are: " + String.join(", ", codesInTopic) + ".";
    note("No rejection has the code " + Quoting.quote(code) + "." + others);
  }

  private void flush(MutationSender sender, Tally tally) {
    for (byte[] json : sender.send(waiting, /* traceparent= */ null, TIMEOUT)) {
      Fields result = Fields.parse(new String(json, UTF_8));
      tally.add(place(result.string("store"), result.string("id")), result);
    }
    waiting.clear();
    waitingBytes = 0;
  }

  private static String place(String store, String id) {
    return store + "/" + id;
  }
}
