package dev.livefetch.internal.source;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.wire.MutationForms;
import java.nio.charset.CharacterCodingException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a record's key or value as JSON, and says what else it seems to be. */
final class RecordJson {

  private RecordJson() {}

  /**
   * Gives what could be read, even with a fault.
   *
   * @param part {@code key} or {@code value}
   */
  static JsonInput.Document read(byte[] bytes, String part, Limits limits) {
    int start = MutationForms.contentStart(bytes);
    JsonInput.Document document = JsonInput.read(bytes, start, limits);
    if (document.value() instanceof Map
        || (document.fault() == null && start == 0)
        || !isBinary(bytes)) {
      return document;
    }
    return JsonInput.Document.failed(
        /* value= */ null,
        Code.MALFORMED.because(
            "the "
                + part
                + " is not JSON, and may be Avro or Protobuf. Produce JSON: for a connector, set "
                + part
                + ".converter=org.apache.kafka.connect.json.JsonConverter"));
  }

  /** Returns null unless the bytes are UTF-8 with no control characters but white space. */
  static @Nullable String text(byte[] bytes) {
    try {
      String text = Unicode.decode(bytes, 0);
      return text.chars()
              .anyMatch(
                  letter -> letter < ' ' && letter != '\t' && letter != '\n' && letter != '\r')
          ? null
          : text;
    } catch (CharacterCodingException e) {
      return null;
    }
  }

  private static boolean isBinary(byte[] bytes) {
    return text(bytes) == null;
  }
}
