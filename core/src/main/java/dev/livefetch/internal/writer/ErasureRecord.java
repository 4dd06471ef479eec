package dev.livefetch.internal.writer;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Instant;

/**
 * One record of the erasures topic. It has ids and places, and no values.
 *
 * @param entity the root entity's name at the time
 * @param origin names the mutation's record, and stays when that is applied again
 * @param offset where the store's own partition has that record
 */
public record ErasureRecord(
    String store,
    String entity,
    String id,
    long seq,
    Instant time,
    String origin,
    int partition,
    long offset) {
  /** Throws {@link RejectedException} for any other text. */
  public static ErasureRecord parse(String text) {
    Fields fields = Fields.parse(text);
    Limits limits = Limits.WIDEST;
    try {
      return new ErasureRecord(
          Ids.store(fields.string("store"), limits),
          fields.string("entity"),
          Ids.id(fields.get("id"), "the id", limits),
          fields.count("seq"),
          (Instant) ValueType.TIMESTAMP.convert(fields.string("time"), limits),
          fields.string("origin"),
          (int) Math.min(Integer.MAX_VALUE, fields.count("partition")),
          fields.atLeast("offset", -1, "an offset"));
    } catch (ValueType.Mismatch e) {
      throw e.in("the time");
    }
  }

  public Output toOutput(TopicNames topics) {
    return Output.keyed(
        Output.Kind.ERASURE,
        topics.erasures(),
        store + "/" + entity + "/" + id,
        new JsonOutput()
            .beginObject()
            .field("store", store)
            .field("entity", entity)
            .field("id", id)
            .field("seq", seq)
            .field("time", time)
            .field("origin", origin)
            .field("partition", partition)
            .field("offset", offset)
            .endObject()
            .take());
  }
}
