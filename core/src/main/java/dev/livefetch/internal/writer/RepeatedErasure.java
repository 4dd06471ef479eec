package dev.livefetch.internal.writer;

import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/** Erases again what a restore has brought back, where the mutation that erased it cannot. */
public final class RepeatedErasure {
  private RepeatedErasure() {}

  /**
   * Takes objects of one store. It passes over those that the store never had, and nothing in the
   * data can deny it. Its id follows from what it is given, so it takes effect once.
   */
  public static Mutation of(InputRecord.Origin origin, List<ObjectKey> keys) {
    byte[] hash =
        Fingerprint.of(
            List.of(
                origin.toString(),
                keys.stream().map(key -> List.of(key.root().name(), key.id())).toList()));
    return new Mutation(
        InputRecord.of(origin, /* value= */ null),
        "erasure-" + HexFormat.of().formatHex(hash),
        keys.get(0).store(),
        /* actor= */ null,
        /* traceparent= */ null,
        /* meta= */ null,
        hash,
        new Mutation.Traits(
            /* retry= */ true,
            /* bulk= */ false,
            /* calls= */ false,
            Mutation.Traits.UNGUARDED,
            /* keyWithoutStore= */ false,
            /* erasesAgain= */ true),
        /* relayed= */ null,
        List.copyOf(keys),
        /* fault= */ null,
        ResultOperation.of(
            context -> {
              Editor editor = ((EditingContext) context).editor();
              editor.waiveValidation();
              keys.forEach(
                  key ->
                      Optional.ofNullable(editor.findErasable(key.root(), key.id()))
                          .ifPresent(editor::erase));
              return Result.success(JsonOutput.bytes(List.of()));
            }));
  }
}
