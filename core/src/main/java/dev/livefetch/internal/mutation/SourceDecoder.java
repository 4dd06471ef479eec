package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.source.Mapping;
import dev.livefetch.internal.source.Source;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.SourceOrigin;
import dev.livefetch.operation.ObjectRequest;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Turns the records that sources have read into mutations, by the model as it is now. Not
 * thread-safe.
 */
final class SourceDecoder {
  /**
   * Stands for the operations' hash where the id is the record's place. That is the same record
   * whatever the mapping makes of it by now. Part of the storage format.
   */
  private static final byte[] SAME_RECORD = Fingerprint.of("a source's record");

  private final Model model;
  private final Limits limits;
  private final Map<String, Source> sources;
  private final BiFunction<InputRecord, Envelope, Mutation> plain;

  /** Takes what decodes any other mutation. */
  SourceDecoder(Model model, Limits limits, BiFunction<InputRecord, Envelope, Mutation> plain) {
    this.model = model;
    this.limits = limits;
    this.sources = Sources.of(model, limits);
    this.plain = plain;
  }

  Mutation decode(InputRecord received, String header) {
    SourceOrigin origin;
    try {
      origin = SourceOrigin.parse(header);
    } catch (RejectedException e) {
      return plain.apply(
          received, Envelope.of(JsonInput.Document.failed(/* value= */ null, e), limits));
    }
    Source source = sources.get(origin.source());
    SourceRecord record = new SourceRecord(received.key(), received.value(), origin.otherKey());
    try {
      if (source == null) {
        throw Sources.unknown(model, origin.source());
      } else if (origin.cutFrom() > 0) {
        throw limits.exceeded(
            origin.cutFrom() > limits.get(Limit.MUTATION_BYTES)
                ? Limit.MUTATION_BYTES
                : Limit.RECORD_BYTES,
            "the record");
      }
      limits.check(Limit.MUTATION_BYTES, received.size() - received.senderSize(), "the record");
      Translation translation = source.mapping().translate(record, origin.leaves());
      return translation == null
          ? answered(received, origin, Ids.DEFAULT_STORE, /* fault= */ null)
          : translated(received, record, origin, source, translation);
    } catch (RejectedException e) {
      List<Mapping.Route> routes = source == null ? List.of() : source.mapping().routes(record);
      int route = origin.leaves() ? 0 : routes.size() - 1;
      String store = routes.isEmpty() ? Ids.DEFAULT_STORE : routes.get(route).store();
      return answered(received, origin, store, e.rejection());
    }
  }

  private Mutation translated(
      InputRecord received,
      SourceRecord record,
      SourceOrigin origin,
      Source source,
      Translation translation) {
    Envelope envelope =
        Envelope.of(
            new JsonInput.Document(translation.mutation(), /* fault= */ null, List.of()), limits);
    if (envelope.fault() != null) {
      throw new RejectedException(envelope.fault());
    }
    Mutation read = plain.apply(received, envelope);
    Translation.KeyChange change = translation.keyChange();
    ObjectKey changeKey = change == null ? null : Relayed.keyChange(source.name(), change);
    boolean writesById =
        !envelope.operations().isEmpty()
            && envelope.operations().get(0) instanceof Map<?, ?> first
            && first.get("id") != null;
    Relayed relayed;
    if (read.fault() != null) {
      relayed = Relayed.unqueued(origin);
    } else {
      relayed =
          new Relayed(
              origin,
              origin.retries() ? Duration.ZERO : source.maxWait(),
              translation.kind(),
              translation.key(),
              writesById && read.needs().get(0) instanceof ObjectKey own ? own : null,
              translation.kind() == Translation.Kind.DELETE ? changeKey : null,
              source.mapping().schemaBytes(record),
              /* turn= */ null);
    }
    return new Mutation(
        received,
        envelope.id() == null ? origin.mutationId() : read.id(),
        read.store(),
        read.actor(),
        read.traceparent(),
        read.meta(),
        envelope.id() == null ? SAME_RECORD : read.hash(),
        read.traits(),
        relayed,
        read.needs(),
        read.fault(),
        change == null || change.unavailable().isEmpty()
            ? read.operation()
            : read.operation()
                .flatMap(
                    results -> inherit(change, requireNonNull(changeKey)).map(object -> results)));
  }

  /**
   * A record with no operations. Without a fault, the source has come to pass it over since it was
   * relayed.
   */
  private static Mutation answered(
      InputRecord received, SourceOrigin origin, String store, @Nullable Rejection fault) {
    return Mutation.withoutOperations(
        received, origin.mutationId(), store, SAME_RECORD, Relayed.unqueued(origin), fault);
  }

  /**
   * The old id may be another row's by now, so only the delete of this very change can say which
   * object it was.
   */
  private static ResultOperation<DataObject, Rejection> inherit(
      Translation.KeyChange change, ObjectKey changeKey) {
    return ResultOperation.<StoredObject, Rejection>of(
            context -> {
              ChangeLog.Vacated vacated =
                  ((EditingContext) context).editor().vacated(changeKey, change.oldId());
              StoredObject former = vacated == null ? null : vacated.object();
              if (former != null && former.entity().isA(change.entity())) {
                return Result.success(former);
              }
              String cause =
                  "the row's key has changed from "
                      + quote(change.oldId())
                      + ", and Debezium did not send "
                      + change.unavailable().get(0)
                      + " again, which is large. "
                      + (vacated == null
                          ? "The delete of the old key, which says where to find it, has not arrived"
                          : "No object had that id")
                      + ". Give the table REPLICA IDENTITY FULL.";
              return Result.failure(
                  (vacated == null ? Code.NOT_FOUND : Code.INVALID_VALUE)
                      .because(cause)
                      .rejection());
            })
        .flatMap(
            former ->
                ObjectRequest.of(change.entity().name(), change.newId())
                    .update(
                        Edits.toArray(
                            change.unavailable().stream()
                                .map(
                                    property ->
                                        new Key.Edit<DataObject>(
                                            "values", property.name(), former.get(property)))
                                .toList())));
  }
}
