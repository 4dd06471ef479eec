package dev.livefetch.data;

/** A refusal caused by the input. Sending the same input again gives the same refusal. */
public final class RejectedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final transient Rejection rejection;

  /** Takes the rejection's message as its own. */
  public RejectedException(Rejection rejection) {
    super(rejection.message());
    this.rejection = rejection;
  }

  /** The code, the message and the place of the fault. */
  public Rejection rejection() {
    return rejection;
  }
}
