package dev.livefetch.client;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.remote.UnreachableException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The service could not be reached, or could not answer just now. Trying again can help. */
public final class LivefetchException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Takes a message that names what could not be reached, and the failure behind it if any. */
  public LivefetchException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  static LivefetchException of(UnreachableException failure) {
    return new LivefetchException(requireNonNull(failure.getMessage()), failure.getCause());
  }

  /** Makes a call to the service, and throws its failure as the public type. */
  static <T> T translating(Supplier<T> call) {
    try {
      return call.get();
    } catch (UnreachableException e) {
      throw of(e);
    }
  }
}
