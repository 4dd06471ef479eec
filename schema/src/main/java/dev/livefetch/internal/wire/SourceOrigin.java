package dev.livefetch.internal.wire;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.value.Ids;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Where a source has read a record. It goes with the record through the mutations topic.
 *
 * @param topicId the one that the source's mutation ids are made from
 * @param epoch a recovery that has the sources read their topics again starts a higher one
 * @param otherKey where a row's key has changed, the new one in its delete and the old one in its
 *     insert
 * @param cutFrom the record's size if only its beginning is here, or 0
 * @param leaves it is sent to delete its row from the store that it has left, and again for the
 *     other
 * @param retries it was rejected, and is to be tried afresh
 */
public record SourceOrigin(
    String source,
    String topic,
    String topicId,
    int partition,
    long offset,
    long epoch,
    @Nullable String otherKey,
    long cutFrom,
    boolean leaves,
    boolean retries) {

  /** Throws {@link RejectedException} for any other text. */
  public static SourceOrigin parse(String header) {
    try {
      Fields fields = Fields.parse(header);

      SourceOrigin origin =
          new SourceOrigin(
              fields.string("source"),
              fields.string("topic"),
              fields.string("topicId"),
              (int) Math.min(Integer.MAX_VALUE, fields.count("partition")),
              fields.count("offset"),
              fields.count("epoch", 0),
              fields.optionalString("otherKey"),
              fields.count("cutFrom", 0),
              fields.flag("leave", /* absent= */ false),
              fields.flag("retry", /* absent= */ false));
      Ids.id(origin.mutationId(), "the id", Limits.DEFAULT);
      return origin;
    } catch (RejectedException e) {
      throw Code.MALFORMED.because(
          "the header " + HeaderNames.SOURCE + " cannot be read: " + e.getMessage());
    }
  }

  /** Returns null if there is no such header among them, or none that can be read. */
  public static @Nullable SourceOrigin among(Map<String, String> headers) {
    String header = headers.get(HeaderNames.SOURCE);
    try {
      return header == null ? null : parse(header);
    } catch (RejectedException e) {
      return null;
    }
  }

  /**
   * The same whenever the record is read, so that it takes effect once. Part of the storage format.
   */
  public String mutationId() {
    return source + "." + topicId + "-" + partition + "-" + offset + (leaves ? ".leave" : "");
  }

  public SourceOrigin retried() {
    return new SourceOrigin(
        source,
        topic,
        topicId,
        partition,
        offset,
        epoch,
        otherKey,
        cutFrom,
        leaves,
        /* retries= */ true);
  }

  public byte[] toHeader() {
    return new JsonOutput()
        .beginObject()
        .field("source", source)
        .field("topic", topic)
        .field("topicId", topicId)
        .field("partition", partition)
        .field("offset", offset)
        .optional("epoch", epoch == 0 ? null : epoch)
        .optional("otherKey", otherKey)
        .optional("cutFrom", cutFrom == 0 ? null : cutFrom)
        .optional("leave", leaves ? true : null)
        .optional("retry", retries ? true : null)
        .endObject()
        .take();
  }
}
