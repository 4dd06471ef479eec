package dev.livefetch.client;

import org.jspecify.annotations.Nullable;

/** The service could not be reached, or could not answer just now. Trying again can help. */
public final class LivefetchException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public LivefetchException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
