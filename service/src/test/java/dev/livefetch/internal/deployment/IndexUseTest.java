package dev.livefetch.internal.deployment;

import static dev.livefetch.internal.deployment.IndexUse.Advice.LEAVE;
import static dev.livefetch.internal.deployment.IndexUse.Advice.REST;
import static dev.livefetch.internal.deployment.IndexUse.Advice.WAKE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.postgres.system.RestingIndexesDao;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class IndexUseTest {
  private final IndexUse use = new IndexUse();
  private boolean resting;
  private long indexScans;
  private long updates;
  private long inPlace;
  private long scannedRows;
  private long rows = 100_000;

  @Test
  void itRestsUnderHeavyUpdatesAndWakesForTheFirstScan() {
    assertThat(seconds(6, 10_000)).containsExactly(LEAVE, LEAVE, LEAVE, LEAVE, LEAVE, REST);
    resting = true;
    assertThat(seconds(100, 10_000)).containsOnly(LEAVE);
    scannedRows += rows;
    assertThat(seconds(2, 10_000)).as("until it has been built").containsOnly(WAKE);
  }

  @Test
  void itWakesOnceTheLoadHasEndedOrTheTableIsLarge() {
    resting = true;
    assertThat(seconds(601, 100)).containsOnlyOnce(WAKE).endsWith(WAKE);
    assertThat(seconds(1, 10_000)).containsOnly(LEAVE);
    rows = 10_000_000;
    assertThat(seconds(1, 10_000)).containsOnly(WAKE);
  }

  @Test
  void itStaysWhileItIsReadOrCostsLittleOrWouldBeMissedBadly() {
    assertThat(seconds(500, 1000)).as("light").containsOnly(LEAVE);
    for (int i = 0; i < 50; i++) {
      indexScans++;
      assertThat(seconds(3, 10_000)).as("read").containsOnly(LEAVE);
    }
    for (int i = 0; i < 50; i++) {
      inPlace += 10_000;
      assertThat(seconds(1, 10_000)).as("of other columns").containsOnly(LEAVE);
    }
    rows = 10_000_000;
    assertThat(seconds(500, 10_000)).as("large").containsOnly(LEAVE);
  }

  private List<IndexUse.Advice> seconds(int count, long updatesEach) {
    return Stream.generate(
            () -> {
              updates += updatesEach;
              return use.next(
                  new RestingIndexesDao.Usage(
                      resting, indexScans, updates, inPlace, scannedRows, rows, 150 * rows));
            })
        .limit(count)
        .toList();
  }
}
