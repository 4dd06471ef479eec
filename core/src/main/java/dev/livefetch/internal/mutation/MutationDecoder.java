package dev.livefetch.internal.mutation;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.rule.WriteAccess;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.ResultOperation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * Turns records into mutations. Never throws on input: a bad record becomes a mutation that fails.
 * Not thread-safe.
 */
public final class MutationDecoder {
  private static final byte[] DEFAULT_KEY = Ids.DEFAULT_STORE.getBytes(UTF_8);

  private final Model model;
  private final Rules rules;
  private final Limits limits;
  private final Map<String, Command> commands;
  private final PredicateCache predicates;
  private final SourceDecoder sources;
  private String store = Ids.DEFAULT_STORE;

  public MutationDecoder(
      Model model,
      Rules rules,
      Limits limits,
      PredicateCache predicates,
      Map<String, Command> commands) {
    this.rules = rules;
    this.predicates = predicates;
    this.model = model;
    this.limits = limits;
    this.commands = commands;
    this.sources = new SourceDecoder(model, limits, this::decode);
  }

  public Mutation decode(InputRecord received) {
    String source = received.sender().get(HeaderNames.SOURCE);
    return source == null
        ? decode(received, Envelope.read(received.value(), limits))
        : sources.decode(received, source);
  }

  private Mutation decode(InputRecord received, Envelope envelope) {
    // Every later stage looks the store up, which is quicker with one string.
    store = store.equals(envelope.store()) ? store : envelope.store();
    Rejection fault = envelope.fault();
    Actor actor = null;
    boolean whole = envelope.whole();
    try {
      actor = Actor.fromHeaders(received.sender());
    } catch (RejectedException e) {
      fault = e.rejection();
      whole = false;
    }
    WriteAccess access =
        actor != null && actor.isLimited() ? new WriteAccess(model, rules, actor) : null;
    OperationReader reader =
        new OperationReader(model, limits, predicates, commands, store, access);
    List<Step> steps = new ArrayList<>();
    for (int index = 0; fault == null && index < envelope.operations().size(); index++) {
      try {
        steps.add(reader.read(index, envelope.operations().get(index)));
      } catch (RejectedException e) {
        fault = Faults.inOperation(index, e.rejection());
      }
    }
    Object meta = fault == null ? envelope.fields().get("meta") : null;
    return new Mutation(
        received,
        envelope.id() != null ? envelope.id() : received.origin().toString(),
        store,
        actor,
        received.traceparent() != null ? received.traceparent() : envelope.traceparent(),
        meta == null ? null : JsonOutput.bytes(meta),
        whole ? Fingerprint.of(envelope.operations()) : null,
        new Mutation.Traits(
            envelope.retry(),
            reader.hasRead(OperationType.UPDATE_WHERE)
                || reader.hasRead(OperationType.DELETE_WHERE),
            reader.hasRead(OperationType.CALL),
            reader.guardedSeq(),
            keyIsMisleading(received, envelope),
            /* erasesAgain= */ false),
        /* relayed= */ null,
        reader.needs(),
        fault,
        fault == null ? Step.sequence(steps, access) : ResultOperation.failure(fault));
  }

  private static boolean keyIsMisleading(InputRecord received, Envelope envelope) {
    byte[] key = received.key();
    return key != null
        && key.length > 0
        && !received.sender().containsKey(HeaderNames.SOURCE)
        && envelope.whole()
        && envelope.fields().get("store") == null
        && !Arrays.equals(key, DEFAULT_KEY);
  }

  /** Stands in for a record on which {@link #decode} failed after all, so that the next goes on. */
  public static Mutation unreadable(InputRecord received) {
    Rejection fault =
        Code.MALFORMED
            .because("the record could not be read. The service's log has the cause.")
            .rejection();
    return Mutation.withoutOperations(
        received,
        received.origin().toString(),
        Ids.DEFAULT_STORE,
        /* hash= */ null,
        /* relayed= */ null,
        fault);
  }
}
