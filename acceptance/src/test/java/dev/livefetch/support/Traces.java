package dev.livefetch.support;

import static dev.livefetch.support.Json.map;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import java.io.File;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.record.internal.MemoryRecords;
import org.apache.kafka.common.record.internal.Record;
import org.apache.kafka.common.utils.Utils;
import org.jdbi.v3.core.Handle;

/** Gathers all the text that a deployment holds or shows, by the name of each place. */
public final class Traces {
  private Traces() {}

  public static Map<String, String> inTables(Site site) {
    try (Handle sql = site.connect()) {
      return Tables.textOf(sql);
    }
  }

  /**
   * What the reading routes show of the default store: now, as of each of these seqs, and in the
   * history of these objects.
   *
   * @param objects each as its entity, a slash and its id
   */
  public static Map<String, String> inRoutes(
      Site site, Api api, List<String> objects, List<Long> seqs) {
    List<String> paths =
        new ArrayList<>(
            List.of(
                "/v1/rejections",
                "/v1/stores",
                "/v1/status",
                "/v1/model",
                "/v1/views",
                "/health/liveness",
                "/health/readiness",
                "/health/reads",
                "/prometheus"));
    Map<String, String> answers = new TreeMap<>();
    for (String view : site.deployment().model().views().keySet()) {
      String path = "/v1/views/" + view;
      paths.add(path);
      paths.add(path + "?limit=1000");
      try (Stream<String> lines = api.lines(path + "/stream").body()) {
        answers.put(
            path + "/stream", lines.filter(line -> line.contains("{")).findFirst().orElseThrow());
      }
      try (LiveSocket socket = LiveSocket.to(api)) {
        answers.put("/v1/live " + view, JsonOutput.text(socket.follow(1, view).next().all()));
      }
    }
    for (String object : objects) {
      paths.add("/v1/objects/" + object);
      paths.add("/v1/objects/" + object + "/history");
      seqs.forEach(seq -> paths.add("/v1/objects/" + object + "?asOf=" + seq));
      Map<String, Object> all = map("entity", object.split("/")[0], "batchSize", 10_000);
      answers.computeIfAbsent("fetch " + all, name -> JsonOutput.text(api.fetch(all).all()));
      for (long seq : seqs) {
        Map<String, Object> past = Json.with(all, "asOf", seq);
        answers.computeIfAbsent("fetch " + past, name -> JsonOutput.text(api.fetch(past).all()));
      }
    }
    paths.forEach(path -> answers.put(path, api.get(path).body()));
    for (String page = "/v1/events?batchSize=1000"; page != null; ) {
      Fields events = api.get(page).ok();
      answers.put(page, JsonOutput.text(events.all()));
      page = events.has("next") ? "/v1/events?batchSize=1000&after=" + events.get("next") : null;
    }
    return answers;
  }

  /** What a consumer can read of a topic, from this offset of its first partition on. */
  public static String inTopic(Site site, String suffix, long from) {
    return site.records(suffix).stream()
        .filter(record -> record.offset() >= from)
        .map(record -> textOf(record.key(), record.value(), record.headers().toArray()))
        .collect(Collectors.joining("\n"));
  }

  /**
   * Every file of a broker but its indexes, by folder. Segments are decompressed, with their
   * aborted records, and so are those that only wait to be deleted.
   */
  public static Map<String, String> inFiles(Path broker) {
    Map<String, String> folders = new TreeMap<>();
    gather(broker.toFile(), folders);
    return folders;
  }

  private static void gather(File folder, Map<String, String> folders) {
    for (File file : Objects.requireNonNullElse(folder.listFiles(), new File[0])) {
      if (file.isDirectory()) {
        gather(file, folders);
      } else if (!file.getName().contains("index") && !file.getName().equals(".lock")) {
        folders.merge(folder.getName(), textOf(file), String::concat);
      }
    }
  }

  /** Throws if the broker has just renamed it, so that no file is passed over. */
  private static String textOf(File file) {
    byte[] bytes = Unchecked.get(() -> Files.readAllBytes(file.toPath()));
    StringBuilder text = new StringBuilder(new String(bytes, UTF_8));
    if (file.getName().matches("\\d+\\.log.*")) {
      for (Record record : MemoryRecords.readableRecords(ByteBuffer.wrap(bytes)).records()) {
        text.append(
            textOf(
                Utils.toNullableArray(record.key()),
                Utils.toNullableArray(record.value()),
                record.headers()));
      }
    }
    return text.toString();
  }

  private static String textOf(byte[] key, byte[] value, Header[] headers) {
    return Stream.concat(Stream.of(key, value), Arrays.stream(headers).map(Header::value))
        .filter(Objects::nonNull)
        .map(bytes -> new String(bytes, UTF_8))
        .collect(Collectors.joining("\n"));
  }
}
