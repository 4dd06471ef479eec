package dev.livefetch.internal.outbox;

import dev.livefetch.internal.writer.Output;
import java.util.List;

/** One row of the outbox: the records of a batch. */
public record OutboxEntry(long seq, List<Output.Bundle> bundles) {
  /**
   * A recreated topic may lack the partition that a record was forwarded to. Its stores are now on
   * 0.
   */
  public OutboxEntry within(int partitions) {
    bundles.forEach(
        bundle ->
            bundle
                .outputs()
                .replaceAll(
                    output ->
                        output.partition() < partitions
                            ? output
                            : new Output(
                                output.kind(),
                                output.topic(),
                                0,
                                output.key(),
                                output.value(),
                                output.headers())));
    return this;
  }

  public long bytes() {
    return bundles.stream().mapToLong(OutboxEntry::bytes).sum();
  }

  public static long bytes(Output.Bundle bundle) {
    long bytes = 200;
    for (Output output : bundle.outputs()) {
      bytes += 100 + output.size();
    }
    return bytes;
  }
}
