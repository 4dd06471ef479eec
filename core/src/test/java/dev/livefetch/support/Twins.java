package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.writer.Outcome;
import java.util.List;

/** Mutation ids whose hashes are equal, found by hashing 67 million. */
public final class Twins {
  /** The last pair is in two stores. */
  public static final List<List<Outcome.Key>> PAIRS =
      List.of(
          pair("s1", 2_207_975, "s1", 20_653_663),
          pair("s1", 34_460_327, "s1", 50_126_297),
          pair("s1", 9_867_083, "s1", 25_296_887),
          pair("s1", 20_163_211, "s1", 40_418_785),
          pair("s0", 16_870_406, "s0", 37_151_064),
          pair("s1", 1_344_783, "s0", 45_299_574));

  private Twins() {}

  private static List<Outcome.Key> pair(
      String store, int number, String otherStore, int otherNumber) {
    Outcome.Key first = new Outcome.Key(store, "twin-" + number);
    Outcome.Key second = new Outcome.Key(otherStore, "twin-" + otherNumber);
    assertThat(first.idHash()).isEqualTo(second.idHash());
    return List.of(first, second);
  }
}
