package dev.livefetch.data;

import java.util.Arrays;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/** The immutable value of a {@code binary} attribute. Orders as unsigned bytes. */
public final class Bytes implements Comparable<Bytes> {
  private final byte[] content;

  private Bytes(byte[] content) {
    this.content = content;
  }

  /** Copies the array. */
  public static Bytes of(byte[] content) {
    return new Bytes(content.clone());
  }

  /** Returns a copy. */
  public byte[] toArray() {
    return content.clone();
  }

  /** The number of bytes. */
  public int size() {
    return content.length;
  }

  @Override
  public int compareTo(Bytes other) {
    return Arrays.compareUnsigned(content, other.content);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Bytes bytes && Arrays.equals(content, bytes.content);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(content);
  }

  /** Returns the base64 form, as in messages. */
  @Override
  public String toString() {
    return Base64.getEncoder().encodeToString(content);
  }
}
