package dev.livefetch.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** Prints each figure when it is known, and the ratios at the end. */
final class Report {
  /** A quotient of two figures, and the range in which it meets its target. */
  private record Ratio(
      String name, String numerator, String denominator, double least, double most) {
    static Ratio ofRates(String name, String numerator, String denominator, double least) {
      return new Ratio(
          name,
          "/perSecond/" + numerator,
          "/perSecond/" + denominator,
          least,
          Double.POSITIVE_INFINITY);
    }

    static Ratio ofLatency(String name, String percentile, double most) {
      return new Ratio(
          name,
          "/latencyMillis/livefetch/" + percentile,
          "/latencyMillis/floor/" + percentile,
          0,
          most);
    }

    String verdict(double value) {
      if (least == 0 && Double.isInfinite(most)) {
        return "no target";
      }
      return (least > 0 ? "target: at least " + least : "target: at most " + most)
          + (value >= least && value <= most ? ", met" : ", MISSED");
    }
  }

  private static final List<Ratio> RATIOS =
      List.of(
          Ratio.ofRates("vsKafkaStreams", "livefetch", "streams", 1.1),
          Ratio.ofRates("vsFlink", "livefetch", "flink", 1.1),
          Ratio.ofRates("vsOutbox", "livefetch", "outbox", 10),
          Ratio.ofRates("vsBatchedOutbox", "livefetch", "batched", 0),
          Ratio.ofRates("vsFloor", "livefetch", "floor", 0),
          Ratio.ofRates("aged", "aged", "young", 0.85),
          Ratio.ofRates("manyStores", "stores-10k", "stores-1", 0.7),
          Ratio.ofRates("bigView", "rows-1m", "rows-10k", 0.75),
          Ratio.ofRates("bigGroups", "grouped-1m", "grouped-10k", 0.7),
          Ratio.ofRates("manyInstances", "instances-100k", "instances-10", 0.8),
          Ratio.ofRates("source", "events", "direct", 0.6),
          Ratio.ofRates("debezium", "changes", "direct", 0.6),
          Ratio.ofRates("debeziumSchema", "changes-schema", "direct", 0.6),
          Ratio.ofRates("fanOut", "fan-out-messages", "broadcast-messages", 0.5),
          Ratio.ofLatency("latencyP50", "p50", 1.25),
          Ratio.ofLatency("latencyP99", "p99", 1.5));

  private final ObjectMapper mapper = new ObjectMapper();
  private final ObjectNode figures = mapper.createObjectNode();
  private final long startedNanos = System.nanoTime();

  Report(boolean quick) {
    figures
        .put("quick", quick)
        .put("cores", Runtime.getRuntime().availableProcessors())
        .put("java", Runtime.version().toString());
  }

  /** Files a figure under a path such as {@code /perSecond/floor}. */
  void put(String path, double value) {
    int slash = path.lastIndexOf('/');
    BigDecimal rounded = BigDecimal.valueOf(value).round(new MathContext(3));
    figures
        .withObject(path.substring(0, slash))
        .put(path.substring(slash + 1), rounded.doubleValue());
    System.out.printf("[%4d s] %-55s %s%n", seconds(), path, rounded.toPlainString());
  }

  /** Files the median round, and the slowest and fastest. */
  void throughput(String name, List<Round> rounds) {
    List<Round> sorted =
        rounds.stream().sorted(Comparator.comparingDouble(Round::perSecond)).toList();
    Round median = sorted.get(sorted.size() / 2);
    put("/perSecond/" + name, median.perSecond());
    put("/spread/" + name + "/slowest", sorted.get(0).perSecond());
    put("/spread/" + name + "/fastest", sorted.get(sorted.size() - 1).perSecond());
    median
        .cpuMicros()
        .forEach((part, micros) -> put("/cpuMicrosPerMutation/" + name + "/" + part, micros));
  }

  /** Files microseconds as milliseconds. */
  void percentiles(String path, Histogram micros) {
    put(path + "/p50", micros.getValueAtPercentile(50) / 1e3);
    put(path + "/p99", micros.getValueAtPercentile(99) / 1e3);
  }

  void finish(@Nullable Path json) throws IOException {
    ObjectNode ratios = figures.putObject("ratios");
    for (Ratio ratio : RATIOS) {
      JsonNode numerator = figures.at(ratio.numerator());
      JsonNode denominator = figures.at(ratio.denominator());
      if (numerator.isNumber() && denominator.isNumber()) {
        double value = numerator.asDouble() / denominator.asDouble();
        ratios.put(ratio.name(), Math.round(value * 1000) / 1000.0);
        System.out.printf(
            Locale.ROOT, "%-16s %6.2f   %s%n", ratio.name(), value, ratio.verdict(value));
      }
    }

    figures.put("seconds", seconds());
    if (json != null) {
      mapper.writerWithDefaultPrettyPrinter().writeValue(json.toFile(), figures);
    }
  }

  private long seconds() {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - startedNanos);
  }
}
