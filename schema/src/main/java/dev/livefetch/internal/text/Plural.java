package dev.livefetch.internal.text;

/** Makes a noun agree with its count. */
public final class Plural {
  private Plural() {}

  /** Gives "1 row" or "2 rows". */
  public static String counted(long count, String noun) {
    return counted(count, noun, noun + "s");
  }

  public static String counted(long count, String one, String many) {
    return count + " " + (count == 1 ? one : many);
  }
}
