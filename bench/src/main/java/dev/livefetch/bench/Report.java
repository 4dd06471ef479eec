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
import org.jspecify.annotations.Nullable;

/** Prints each figure when it is known, and the ratios at the end. */
final class Report {
  private enum Side {
    AT_LEAST,
    AT_MOST
  }

  private record Target(
      String ratio, String numerator, String denominator, Side side, double bound) {
    boolean atLeast() {
      return side == Side.AT_LEAST;
    }
  }

  private static final List<Target> TARGETS =
      List.of(
          new Target("vsOutbox", "/perSecond/livefetch", "/perSecond/outbox", Side.AT_LEAST, 15),
          new Target("vsFloor", "/perSecond/livefetch", "/perSecond/floor", Side.AT_LEAST, 0.6),
          new Target(
              "vsKafkaStreams", "/perSecond/livefetch", "/perSecond/streams", Side.AT_LEAST, 0.5),
          new Target("bigView", "/perSecond/rows-1m", "/perSecond/rows-10k", Side.AT_LEAST, 0.7),
          new Target(
              "bigGroups", "/perSecond/grouped-1m", "/perSecond/grouped-10k", Side.AT_LEAST, 0.7),
          new Target(
              "manyInstances",
              "/perSecond/instances-100k",
              "/perSecond/instances-10",
              Side.AT_LEAST,
              0.7),
          new Target(
              "fanOut",
              "/perSecond/fan-out-messages",
              "/perSecond/broadcast-messages",
              Side.AT_LEAST,
              0.5),
          new Target(
              "latencyP99",
              "/latencyMillis/livefetch/p99",
              "/latencyMillis/floor/p99",
              Side.AT_MOST,
              2));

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

  void finish(@Nullable Path json) throws IOException {
    ObjectNode ratios = figures.putObject("ratios");
    for (Target target : TARGETS) {
      JsonNode numerator = figures.at(target.numerator());
      JsonNode denominator = figures.at(target.denominator());
      if (numerator.isNumber() && denominator.isNumber()) {
        double ratio = numerator.asDouble() / denominator.asDouble();
        boolean met = target.atLeast() ? ratio >= target.bound() : ratio <= target.bound();
        ratios.put(target.ratio(), Math.round(ratio * 1000) / 1000.0);
        System.out.printf(
            Locale.ROOT,
            "%-16s %6.2f   target: at %s %s, %s%n",
            target.ratio(),
            ratio,
            target.atLeast() ? "least" : "most",
            target.bound(),
            met ? "met" : "MISSED");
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
