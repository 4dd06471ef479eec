package dev.livefetch.internal.logindex;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.writer.Outcome;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The entries of the log's index, which sort as unsigned bytes. Part of the storage format.
 *
 * <pre>
 * a mutation's id   0, a hash of the store and the id, seq, slot
 * an event          1, subject, store, NUL, id, NUL, target, NUL, seq, n
 * </pre>
 *
 * A number is its count of bytes and then those bytes, so that numbers sort by value.
 */
public final class IndexEntries {

  /** The start of every id's entry. */
  static final byte ID = 0;

  private static final byte EVENT = 1;
  private static final int ID_KEY_BYTES = 1 + Outcome.Key.HASH_BITS / Byte.SIZE;
  private static final int SUBJECT_BYTES = 1 + Integer.BYTES;

  /** The longest entry of an id. */
  public static final int MAX_ID_BYTES = ID_KEY_BYTES + 2 * (1 + Long.BYTES);

  /**
   * What an entry points to.
   *
   * @param n an event's number in its mutation, or the slot of a mutation's hash
   */
  public record Pointer(long seq, long n) {}

  private IndexEntries() {}

  public static byte[] ofId(long hash, long seq, long slot) {
    return withPointer(idPrefix(hash), seq, slot);
  }

  public static byte[] idsPrefix() {
    return new byte[] {ID};
  }

  public static byte[] idPrefix(long hash) {
    byte[] key = new byte[ID_KEY_BYTES];
    write(hash, key, 1, ID_KEY_BYTES - 1);
    return key;
  }

  public static long hashOf(byte[] idEntry) {
    return read(idEntry, 1, ID_KEY_BYTES - 1);
  }

  public static byte[] ofEvent(
      int subject, String store, String id, @Nullable String target, long seq, long n) {
    return withPointer(
        eventKey(subject, store + '\0' + id + '\0' + (target == null ? "" : target) + '\0'),
        seq,
        n);
  }

  public static byte[] subjectPrefix(int subject, String store) {
    return eventKey(subject, store + '\0');
  }

  public static byte[] objectPrefix(int subject, String store, String id) {
    return eventKey(subject, store + '\0' + id + "\0\0");
  }

  /** How many bytes come before the pointer. */
  public static int keyLength(byte[] entry) {
    if (entry[0] == ID) {
      return ID_KEY_BYTES;
    }
    int end = SUBJECT_BYTES;
    for (int texts = 0; texts < 3; end++) {
      texts += entry[end] == 0 ? 1 : 0;
    }
    return end;
  }

  public static Pointer pointerOf(byte[] entry) {
    return pointerAt(entry, keyLength(entry));
  }

  /** Reads bytes that begin as an id's entry does, but may be the middle of others. */
  public static Optional<Pointer> pointerOfMatch(byte[] match) {
    byte[] entry = Arrays.copyOf(match, MAX_ID_BYTES);
    int size = Byte.toUnsignedInt(entry[ID_KEY_BYTES]);
    return size > Long.BYTES || Byte.toUnsignedInt(entry[ID_KEY_BYTES + 1 + size]) > Long.BYTES
        ? Optional.empty()
        : Optional.of(pointerOf(entry));
  }

  public static Pointer pointerAt(byte[] entry, int keyLength) {
    int second = keyLength + 1 + entry[keyLength];
    return new Pointer(
        read(entry, keyLength + 1, entry[keyLength]), read(entry, second + 1, entry[second]));
  }

  public static boolean startsWith(byte[] entry, int length, byte[] prefix) {
    return length >= prefix.length
        && Arrays.equals(entry, 0, prefix.length, prefix, 0, prefix.length);
  }

  /** The least byte string that is greater. */
  public static byte[] after(byte[] entry) {
    return Arrays.copyOf(entry, entry.length + 1);
  }

  private static byte[] eventKey(int subject, String texts) {
    byte[] encoded = texts.getBytes(UTF_8);
    return ByteBuffer.allocate(SUBJECT_BYTES + encoded.length)
        .put(EVENT)
        .putInt(subject)
        .put(encoded)
        .array();
  }

  private static byte[] withPointer(byte[] key, long seq, long n) {
    int second = key.length + 1 + size(seq);
    byte[] entry = Arrays.copyOf(key, second + 1 + size(n));
    entry[key.length] = (byte) size(seq);
    write(seq, entry, key.length + 1, size(seq));
    entry[second] = (byte) size(n);
    write(n, entry, second + 1, size(n));
    return entry;
  }

  private static int size(long number) {
    return Long.BYTES - Long.numberOfLeadingZeros(number) / Byte.SIZE;
  }

  private static void write(long number, byte[] bytes, int start, int size) {
    for (int i = 0; i < size; i++) {
      bytes[start + i] = (byte) (number >>> (Byte.SIZE * (size - 1 - i)));
    }
  }

  private static long read(byte[] bytes, int start, int size) {
    long number = 0;
    for (int i = 0; i < size; i++) {
      number = number << Byte.SIZE | Byte.toUnsignedInt(bytes[start + i]);
    }
    return number;
  }
}
