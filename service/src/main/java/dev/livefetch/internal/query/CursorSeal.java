package dev.livefetch.internal.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.catalog.Keys;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Fingerprint;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.List;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Encrypts an end user's cursors. A plain one holds sort values that the request may not show, and
 * a forged one could page past its limit.
 */
final class CursorSeal {
  private static final int NONCE_BYTES = 12;
  private static final int TAG_BITS = 128;
  private static final SecureRandom RANDOM = new SecureRandom();

  private final SecretKeySpec key;

  /** Takes all that makes two requests the same. */
  CursorSeal(Keys keys, Object request) {
    key =
        new SecretKeySpec(
            Fingerprint.sha256(
                JsonOutput.text(List.of("cursor", keys.secret(), Fingerprint.hex(request)))),
            "AES");
  }

  String seal(String cursor) {
    byte[] nonce = new byte[NONCE_BYTES];
    RANDOM.nextBytes(nonce);
    try {
      byte[] sealed = cipher(Cipher.ENCRYPT_MODE, nonce).doFinal(cursor.getBytes(UTF_8));
      return Base64.getUrlEncoder()
          .withoutPadding()
          .encodeToString(
              ByteBuffer.allocate(NONCE_BYTES + sealed.length).put(nonce).put(sealed).array());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  String open(String next) {
    try {
      byte[] bytes = Base64.getUrlDecoder().decode(next);
      if (bytes.length < NONCE_BYTES + TAG_BITS / Byte.SIZE) {
        throw Cursor.refusal();
      }
      return new String(
          cipher(Cipher.DECRYPT_MODE, bytes)
              .doFinal(bytes, NONCE_BYTES, bytes.length - NONCE_BYTES),
          UTF_8);
    } catch (AEADBadTagException | IllegalArgumentException e) {
      throw Cursor.refusal();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Takes bytes that begin with the nonce. */
  private Cipher cipher(int mode, byte[] start) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(mode, key, new GCMParameterSpec(TAG_BITS, start, 0, NONCE_BYTES));
    return cipher;
  }
}
