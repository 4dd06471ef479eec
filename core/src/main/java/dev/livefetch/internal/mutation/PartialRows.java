package dev.livefetch.internal.mutation;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.operation.ObjectRequest;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.util.List;

/**
 * Opens a ring that is too large to be applied together, by leaving some of a row's optional
 * to-ones nil for now.
 */
public final class PartialRows {
  private PartialRows() {}

  /**
   * Makes a mutation of its own from a row's, or from a delete's. It writes the row without the
   * references to what is missing, or takes all optional references from the object that is to be
   * deleted.
   */
  public static Mutation of(Mutation whole) {
    Relayed relayed = requireNonNull(whole.relayed());
    ObjectKey key = requireNonNull(relayed.object());
    boolean deletes = relayed.kind() == Translation.Kind.DELETE;
    ResultOperation<byte[], Rejection> first =
        deletes ? ResultOperation.success(JsonOutput.bytes(List.of())) : whole.operation();
    InputRecord record = whole.received();
    InputRecord.Origin origin = record.origin();
    // Its output must not have the event ids that the record's own will have.
    InputRecord apart =
        new InputRecord(
            new InputRecord.Origin(origin.topicId() + "_part", origin.partition(), origin.offset()),
            record.offset(),
            record.key(),
            record.value(),
            record.traceparent(),
            record.correlation(),
            record.sender());
    return new Mutation(
        apart,
        whole.id() + ".part",
        whole.store(),
        whole.actor(),
        whole.traceparent(),
        whole.meta(),
        whole.hash(),
        whole.traits(),
        relayed,
        whole.needs(),
        whole.fault(),
        first.flatMap(results -> clear(key, deletes).map(cleared -> results)));
  }

  private static ResultOperation<Object, Rejection> clear(ObjectKey key, boolean all) {
    return ResultOperation.<Editor, Rejection>of(
            context -> Result.success(((EditingContext) context).editor()))
        .flatMap(
            editor -> {
              StoredObject object = editor.find(key.root(), key.id());
              if (object == null) {
                return ResultOperation.success(key);
              }
              List<Key.Edit<DataObject>> edits =
                  object.entity().relationships().stream()
                      .filter(
                          toOne ->
                              !toOne.many()
                                  && toOne.optional()
                                  && object.get(toOne) instanceof String id
                                  && (all || editor.find(toOne.target(), id) == null))
                      .map(
                          toOne ->
                              new Key.Edit<DataObject>("values", toOne.name(), /* value= */ null))
                      .toList();
              return ObjectRequest.of(object.entity().name(), key.id())
                  .update(Edits.toArray(edits))
                  .map(updated -> key);
            });
  }
}
