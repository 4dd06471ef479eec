package dev.livefetch.internal.context;

/** What every context is to the operations that run on it. */
public interface EditingContext {
  /** The editor of the context's unsaved changes. Call it only inside an operation. */
  Editor editor();
}
