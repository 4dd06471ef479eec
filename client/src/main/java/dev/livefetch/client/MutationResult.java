package dev.livefetch.client;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What became of a mutation. */
public final class MutationResult {
  /** A pending mutation is safe in Kafka, and has been neither applied nor rejected yet. */
  public enum Status {
    APPLIED,
    REJECTED,
    PENDING
  }

  private final Fields json;

  private MutationResult(Fields json) {
    this.json = json;
  }

  static MutationResult of(Fields json) {
    return new MutationResult(json);
  }

  /** The id that the mutation was sent with. */
  public String id() {
    return json.string("id");
  }

  /** Whether the mutation was applied, was rejected, or is still to be decided. */
  public Status status() {
    return Status.valueOf(json.string("status").toUpperCase(Locale.ROOT));
  }

  /** The store's seq after the mutation, or 0 while it is pending. */
  public long seq() {
    return json.count("seq", 0);
  }

  /** Whether this is the answer to an earlier sending of the same mutation. */
  public boolean duplicate() {
    return json.flag("duplicate", false);
  }

  /** The subject of the JWT that sent the mutation, if one did. */
  public Optional<String> actor() {
    return Optional.ofNullable(json.optionalString("actor"));
  }

  /** One for each operation of an applied mutation. */
  public List<Map<String, @Nullable Object>> results() {
    return json.objects("results").stream()
        .map(result -> Collections.unmodifiableMap(result.all()))
        .toList();
  }

  /** Why the mutation was rejected, if it was. */
  public Optional<Rejection> rejection() {
    return json.has("error")
        ? Optional.of(RejectionJson.read(json.object("error")))
        : Optional.empty();
  }

  /**
   * Returns this if the mutation was applied. Throws {@link RejectedException}, or {@link
   * LivefetchException} while it is pending.
   */
  public MutationResult orThrow() {
    if (status() != Status.APPLIED) {
      throw rejection()
          .<RuntimeException>map(RejectedException::new)
          .orElseGet(
              () ->
                  new LivefetchException(
                      "the mutation " + quote(id()) + " has no result yet", null));
    }
    return this;
  }

  @Override
  public String toString() {
    return JsonOutput.text(json.all());
  }
}
