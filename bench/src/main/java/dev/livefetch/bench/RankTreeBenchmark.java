package dev.livefetch.bench;

import dev.livefetch.internal.view.RankTree;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The tree that holds a view's rows. */
@State(Scope.Thread)
public class RankTreeBenchmark {
  private static final int KEY_BYTES = 48;

  @Param({"1000", "10000", "100000", "1000000"})
  public int rows;

  private final SplittableRandom random = new SplittableRandom(1);
  private final RankTree<byte[]> tree = new RankTree<>();
  private final List<byte[]> keys = new ArrayList<>();

  static void measure(boolean quick, Report report) throws RunnerException {
    TimeValue iteration = TimeValue.milliseconds(quick ? 400 : 1000);
    OptionsBuilder options = new OptionsBuilder();
    options
        .include(RankTreeBenchmark.class.getName())
        .mode(Mode.AverageTime)
        .timeUnit(TimeUnit.NANOSECONDS)
        .forks(1)
        .warmupIterations(3)
        .warmupTime(iteration)
        .measurementIterations(quick ? 4 : 10)
        .measurementTime(iteration)
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
    for (RunResult result : new Runner(options.build()).run()) {
      String path = "/treeMoveNanos/rows-" + result.getParams().getParam("rows");
      report.put(path + "/mean", result.getPrimaryResult().getScore());
      report.put(path + "/error", result.getPrimaryResult().getScoreError());
    }
  }

  @Setup
  public void fill() {
    while (keys.size() < rows) {
      keys.add(addRandomKey());
    }
  }

  /** Moves a random row to a random place, and finds both ranks. */
  @Benchmark
  public int move() {
    int row = random.nextInt(rows);
    int from = tree.rank(keys.get(row));
    tree.remove(keys.get(row));
    keys.set(row, addRandomKey());
    return from - tree.rank(keys.get(row));
  }

  private byte[] addRandomKey() {
    byte[] key = new byte[KEY_BYTES];
    random.nextBytes(key);
    tree.add(key, null);
    return key;
  }
}
