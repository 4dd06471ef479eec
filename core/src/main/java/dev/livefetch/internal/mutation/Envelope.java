package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.json.JsonInput.Document.failed;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.MutationForms;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A mutation's outer fields, out of any framing. What could be read is here even when there is a
 * fault.
 *
 * @param whole whether the id and the store are surely those that the producer meant
 */
public record Envelope(
    @Nullable String id,
    String store,
    Map<String, @Nullable Object> fields,
    List<?> operations,
    @Nullable String traceparent,
    @Nullable Rejection fault,
    boolean whole) {
  private static final List<String> FIELDS = List.of("id", "store", "meta", "retry", "ops");

  /** Enough of an oversized record to find its id in. */
  private static final int PEEK_BYTES = 4096;

  public static Envelope read(byte @Nullable [] value, Limits limits) {
    if (value == null) {
      return open(failed(null, Code.MALFORMED.because("the record has no value")), null, limits);
    }
    int start = MutationForms.contentStart(value);
    if (value.length > limits.get(Limit.MUTATION_BYTES)) {
      JsonInput.Document beginning =
          JsonInput.read(Arrays.copyOf(value, Math.min(value.length, PEEK_BYTES)), start, limits);
      Object mutation = Wrappers.remove(beginning, limits).document().value();
      return open(
          failed(mutation, limits.exceeded(Limit.MUTATION_BYTES, "the mutation")), null, limits);
    }
    Wrappers.Content content = Wrappers.remove(JsonInput.read(value, start, limits), limits);
    return open(content.document(), content.traceparent(), limits);
  }

  /** For a mutation that is no text. */
  public static Envelope of(JsonInput.Document mutation, Limits limits) {
    return open(mutation, /* traceparent= */ null, limits);
  }

  /** Whether an earlier rejection of the same mutation is to be set aside. */
  public boolean retry() {
    return Boolean.parseBoolean(String.valueOf(fields.get("retry")));
  }

  private static Envelope open(
      JsonInput.Document document, @Nullable String traceparent, Limits limits) {
    Map<String, @Nullable Object> given =
        document.value() instanceof Map ? Fields.asMap(document.value(), "a mutation") : Map.of();
    boolean single = MutationForms.isLoneOperation(given);
    Map<String, @Nullable Object> fields = MutationForms.withOps(given);
    List<Rejection> faults = new ArrayList<>();
    if (document.fault() != null) {
      faults.add(placed(document.fault(), document.faultPath(), single));
    }
    Fields envelope = new Fields(fields, "a mutation", Code.MALFORMED);
    String id =
        envelope.has("id")
            ? attempt(
                faults,
                () ->
                    Faults.at("id", () -> Ids.id(envelope.get("id"), "the mutation's id", limits)))
            : null;
    String store =
        attempt(faults, () -> Faults.at("store", () -> Ids.store(envelope.get("store"), limits)));
    List<?> operations =
        attempt(
            faults,
            () -> {
              Fields.asMap(document.value(), "a mutation");
              envelope.only(FIELDS).required("ops");
              envelope.flag("retry", /* absent= */ false);
              limits.check(
                  Limit.OPERATIONS, envelope.list("ops").size(), "the number of operations");
              return envelope.list("ops");
            });
    return new Envelope(
        id,
        requireNonNullElse(store, Ids.DEFAULT_STORE),
        fields,
        requireNonNullElse(operations, List.of()),
        traceparent,
        faults.isEmpty() ? null : faults.get(0),
        store != null
            && operations != null
            && (id != null || !envelope.has("id"))
            && (document.fault() == null || document.faultPath().size() > 1));
  }

  private static Rejection placed(Rejection fault, List<Object> path, boolean single) {
    if (path.size() > 1 && path.get(0).equals("ops") && path.get(1) instanceof Integer index) {
      return Faults.inOperation(
          index, path.size() == 2 ? fault : fault.at(JsonInput.path(path.subList(2, path.size()))));
    }
    if (path.isEmpty()) {
      return fault;
    }
    Rejection atField = fault.at(JsonInput.path(path));
    return single ? Faults.inOperation(0, atField) : atField;
  }

  private static <T> @Nullable T attempt(List<Rejection> faults, Supplier<T> step) {
    try {
      return step.get();
    } catch (RejectedException e) {
      faults.add(e.rejection());
      return null;
    }
  }
}
