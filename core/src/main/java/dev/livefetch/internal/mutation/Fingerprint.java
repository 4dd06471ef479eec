package dev.livefetch.internal.mutation;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.value.Values;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Hashes parsed JSON so that spacing, the order of fields and the spelling of numbers do not count.
 */
public final class Fingerprint {
  public static final int BYTES = 16;

  private static final ThreadLocal<MessageDigest> SHA_256 =
      ThreadLocal.withInitial(Fingerprint::newDigest);
  private static final int SHORT_LENGTH = 12;

  private Fingerprint() {}

  public static byte[] of(@Nullable Object json) {
    StringBuilder text = new StringBuilder(192);
    append(json, text);
    return Arrays.copyOf(sha256(text.toString()), BYTES);
  }

  public static byte[] sha256(String text) {
    return SHA_256.get().digest(text.getBytes(UTF_8));
  }

  /** The first 64 bits of the text's SHA-256. */
  public static long asLong(String text) {
    return ByteBuffer.wrap(sha256(text)).getLong();
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  public static String hex(@Nullable Object json) {
    return HexFormat.of().formatHex(of(json));
  }

  /** Twelve digits, for use in names. */
  public static String shortHex(String text) {
    return hex(text).substring(0, SHORT_LENGTH);
  }

  /** Stored outcomes hold these hashes, so this form must never change. */
  private static void append(@Nullable Object value, StringBuilder text) {
    if (value instanceof String string) {
      text.append(string.length()).append('"').append(string);
    } else if (value instanceof Map<?, ?> fields) {
      Object[] names = fields.keySet().toArray();
      Arrays.sort(names);
      text.append('{');
      for (Object name : names) {
        append(name, text);
        append(fields.get(name), text);
      }
      text.append('}');
    } else if (value instanceof List<?> items) {
      text.append('[');
      items.forEach(item -> append(item, text));
      text.append(']');
    } else if (value instanceof Long whole && whole % 10 != 0) {
      text.append(whole.longValue()).append(',');
    } else {
      text.append(value instanceof Number ? Values.decimal(value).stripTrailingZeros() : value)
          .append(',');
    }
  }
}
