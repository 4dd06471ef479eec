package dev.livefetch.internal.wire;

/** The Kafka headers that livefetch defines or passes on. */
public final class HeaderNames {
  public static final String TRACEPARENT = "traceparent";

  /** Any token on a mutation. Its result carries it back, which tells two sends of one id apart. */
  public static final String CORRELATION = "livefetch-correlation";

  /** Who sent a mutation: a JWT's subject. */
  public static final String ACTOR = "livefetch-actor";

  /** The actor's roles, as a JSON array. With it, the mutation must keep to their rules. */
  public static final String ROLES = "livefetch-roles";

  /** The actor's claims, as a JSON object. */
  public static final String CLAIMS = "livefetch-claims";

  /**
   * On a record that a source has read, whose key and value are its own: a {@link SourceOrigin}.
   */
  public static final String SOURCE = "livefetch-source";

  /** Where a forwarded or rejected record was first read: topic id, partition and offset. */
  public static final String ORIGIN = "livefetch-origin";

  public static final String ORIGIN_TOPIC = "livefetch-origin-topic";
  public static final String ORIGIN_PARTITION = "livefetch-origin-partition";
  public static final String ORIGIN_OFFSET = "livefetch-origin-offset";

  /** On a rejected record: the store and the id that its result was given. */
  public static final String STORE = "livefetch-store";

  public static final String MUTATION = "livefetch-mutation";

  public static final String ERROR = "livefetch-error";
  public static final String ERROR_CODE = "livefetch-error-code";

  /** The original size of a rejected record that had to be cut. */
  public static final String CUT_FROM = "livefetch-cut-from";

  private HeaderNames() {}
}
