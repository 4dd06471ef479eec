package dev.livefetch.support;

import static org.awaitility.Awaitility.await;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.ResultOperation;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** A command that holds its partition's writer in the middle of a batch until the test opens it. */
public final class Gate implements Command {
  /** A mutation that calls it. */
  public static final Map<String, Object> CALL = Map.of("op", "call", "command", "gate");

  /** Lets the command wait longer than any test does. */
  public static final Limits LIMITS = Limits.DEFAULT.with(Limit.COMMAND_SECONDS, 300);

  private final CountDownLatch opened = new CountDownLatch(1);
  private final AtomicInteger calls = new AtomicInteger();

  @Override
  public String name() {
    return "gate";
  }

  @Override
  public ResultOperation<?, Rejection> call(Arguments arguments) {
    calls.incrementAndGet();
    Unchecked.run(opened::await);
    return ResultOperation.success(true);
  }

  public int calls() {
    return calls.get();
  }

  public void awaitCall() {
    await().atMost(Duration.ofSeconds(60)).until(() -> calls() > 0);
  }

  public void open() {
    opened.countDown();
  }
}
