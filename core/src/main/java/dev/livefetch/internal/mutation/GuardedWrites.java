package dev.livefetch.internal.mutation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.rule.WriteGuard;
import dev.livefetch.operation.ObjectRequest;
import dev.livefetch.operation.ResultOperation;
import java.util.List;
import java.util.function.Function;

/** Makes an end user's operations from what the guard allows. Each method throws its refusal. */
record GuardedWrites(WriteGuard guard, Editor editor) {
  /** Takes an empty id for a generated one, which a rule may read. */
  ResultOperation<DataObject, Rejection> insert(
      Entity entity, String given, Key.Edit<DataObject>[] edits) {
    String id = given.isEmpty() ? editor.newId(entity) : given;
    return run(guard.insert(entity, id, edits), ObjectRequest.of(entity.name(), id)::insert);
  }

  ResultOperation<DataObject, Rejection> write(
      OperationType type,
      Entity entity,
      String id,
      Key.Edit<DataObject>[] edits,
      Function<Key.Edit<DataObject>[], ResultOperation<DataObject, Rejection>> operation) {
    return run(
        type == OperationType.UPSERT
            ? guard.upsert(entity, id, edits)
            : guard.update(entity, id, edits),
        operation);
  }

  private static ResultOperation<DataObject, Rejection> run(
      List<WriteGuard.Write> writes,
      Function<Key.Edit<DataObject>[], ResultOperation<DataObject, Rejection>> own) {
    return own.apply(Edits.toArray(writes.get(0).edits()))
        .flatMap(
            object ->
                ResultOperation.<WriteGuard.Write, DataObject, Rejection>traverse(
                        writes.subList(1, writes.size()),
                        write ->
                            ObjectRequest.of(write.entity().name(), write.id())
                                .update(Edits.toArray(write.edits())))
                    .map(related -> object));
  }
}
