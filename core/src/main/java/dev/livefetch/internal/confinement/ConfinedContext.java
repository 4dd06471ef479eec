package dev.livefetch.internal.confinement;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.operation.ObjectContext;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.time.Instant;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The only {@link ObjectContext}. Apart from {@code ended} and {@code commands}, its queue's thread
 * owns every field.
 */
public final class ConfinedContext implements ObjectContext, EditingContext {
  private final ContextQueue queue;
  private final @Nullable ConfinedContext parent;
  private final Supplier<Editor> begin;
  private final Consumer<Editor> handOver;
  private @Nullable Editor editor;
  private long parentWrites;
  private int running;
  private volatile int commands;
  private volatile boolean ended;

  /**
   * Makes a context at the top of a hierarchy.
   *
   * @param begin starts a set of changes, at first and after each save
   * @param handOver takes a valid set of changes, or throws to refuse it
   */
  public ConfinedContext(ContextQueue queue, Supplier<Editor> begin, Consumer<Editor> handOver) {
    this.queue = queue;
    this.parent = null;
    this.begin = begin;
    this.handOver = handOver;
  }

  private ConfinedContext(ConfinedContext parent) {
    this.queue = parent.queue;
    this.parent = parent;
    this.begin = () -> parent.current().child();
    this.handOver = changes -> parent.current().absorb(changes);
  }

  /** Runs a user's operation, in which a save validates but hands nothing over. */
  public static <T> ResultOperation<T, Rejection> command(
      Supplier<ResultOperation<T, Rejection>> command) {
    return ResultOperation.of(
        context -> {
          ConfinedContext confined = (ConfinedContext) context;
          int outer = confined.commands;
          confined.commands = outer + 1;
          Result<T, Rejection> result = command.get().operate(context);
          confined.commands = outer;
          return result;
        });
  }

  /** Whether a user's command is running, or left by an exception. */
  public boolean inCommand() {
    return commands > 0;
  }

  @Override
  public Editor editor() {
    checkNotEnded();
    if (!queue.isCurrent() || running == 0) {
      throw new IllegalStateException(
          "a context can be used only inside its own operation, on its own thread. Use operate or perform.");
    }
    return current();
  }

  /** Makes every later use of the context and its children fail. Any thread may call it. */
  public void end() {
    ended = true;
  }

  @Override
  public <T> T performAndWait(Function<ObjectContext, T> work) {
    checkNotEnded();
    if (inMutation() && !queue.isCurrent()) {
      throw new IllegalStateException("a command's context cannot be used from another thread");
    }
    return queue.call(() -> run(work));
  }

  @Override
  public <T> CompletionStage<T> perform(Function<ObjectContext, T> work) {
    checkNotEnded();
    if (inMutation()) {
      throw new IllegalStateException(
          "a command cannot start work that outlives its mutation. Use operate.");
    }
    return queue.submit(() -> run(work));
  }

  @Override
  public ObjectContext newChild() {
    checkNotEnded();
    return new ConfinedContext(this);
  }

  @Override
  public String store() {
    return editor().store();
  }

  @Override
  public Instant time() {
    return editor().time();
  }

  @Override
  public boolean hasChanges() {
    return !editor().unsaved().isEmpty();
  }

  @Override
  public void save() {
    Editor changes = editor();
    changes.validate();
    if (!inCommand()) {
      handOver.accept(changes);
      changes.unsaved().seal();
      editor = null;
    }
  }

  /** A child's changes rest on its parent's state, so they cannot outlast a change of that. */
  private Editor current() {
    if (parent != null
        && editor != null
        && (editor.layer().parent() != parent.current().layer()
            || parentWrites != parent.current().unsaved().writes())) {
      boolean lost = !editor.unsaved().isEmpty();
      editor = null;
      if (lost) {
        throw Code.VERSION_CONFLICT.because(
            "the parent context changed under its child, whose changes are dropped");
      }
    }
    if (editor == null) {
      editor = begin.get();
      parentWrites = parent == null ? 0 : parent.current().unsaved().writes();
    }
    return editor;
  }

  private <T> T run(Function<ObjectContext, T> work) {
    checkNotEnded();
    running++;
    try {
      return work.apply(this);
    } finally {
      running--;
    }
  }

  private boolean inMutation() {
    return inCommand() || (parent != null && parent.inMutation());
  }

  private void checkNotEnded() {
    if (ended) {
      throw new IllegalStateException("this context's operation has ended");
    }
    if (parent != null) {
      parent.checkNotEnded();
    }
  }
}
