package dev.livefetch.internal.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import org.jspecify.annotations.Nullable;

/** The rules for text that Java's {@code String} does not give. */
public final class Unicode {
  private Unicode() {}

  /** Says why PostgreSQL could not hold the text unchanged, or returns null if it can. */
  public static @Nullable String flaw(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == 0) {
        return "holds a NUL character";
      }
      if (Character.isSurrogate(c)) {
        i++;
        if (i == text.length() || !Character.isSurrogatePair(c, text.charAt(i))) {
          return "holds half of a surrogate pair";
        }
      }
    }
    return null;
  }

  public static int utf8Size(String text) {
    int size = text.length();
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c >= 0x80) {
        size += c < 0x800 || Character.isSurrogate(c) ? 1 : 2;
      }
    }
    return size;
  }

  /** Compares by code point, as {@code COLLATE "C"} does. {@code String.compareTo} does not. */
  public static int compare(String left, String right) {
    int shared = Math.min(left.length(), right.length());
    for (int i = 0; i < shared; i++) {
      if (left.charAt(i) != right.charAt(i)) {
        return Integer.compare(left.codePointAt(i), right.codePointAt(i));
      }
    }
    return Integer.compare(left.length(), right.length());
  }

  /** Decodes UTF-8, and refuses bytes that are not UTF-8 instead of replacing them. */
  public static String decode(byte[] bytes, int start) throws CharacterCodingException {
    String text = new String(bytes, start, bytes.length - start, UTF_8);
    return text.indexOf(0xfffd) < 0
        ? text
        : UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes, start, bytes.length - start)).toString();
  }
}
