package dev.livefetch.client;

/** A place in a sectioned list. Both numbers count from 0. */
public record IndexPath(int section, int row) {
  @Override
  public String toString() {
    return "[" + section + ", " + row + "]";
  }
}
