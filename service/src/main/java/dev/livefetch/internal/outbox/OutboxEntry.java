package dev.livefetch.internal.outbox;

import dev.livefetch.internal.writer.Output;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** One row of the outbox: the records of a batch, or some of them. */
public record OutboxEntry(long seq, List<Output.Bundle> bundles) {
  /** A row ends once it is this large. Each is published whole, so it must pass a quota in time. */
  public static final int ROW_BYTES = 512 << 10;

  /** Cuts records into the contents of rows. The parts of one bundle get causes of their own. */
  public static List<List<Output.Bundle>> split(List<Output.Bundle> bundles) {
    List<List<Output.Bundle>> rows = new ArrayList<>();
    long bytes = ROW_BYTES;
    for (Output.Bundle bundle : bundles) {
      List<Output> outputs = bundle.outputs();
      for (int from = 0, to = 0; from < outputs.size(); from = to) {
        if (bytes >= ROW_BYTES) {
          rows.add(new ArrayList<>());
          bytes = 0;
        }
        while (to < outputs.size() && bytes < ROW_BYTES) {
          bytes += bytes(outputs.get(to++));
        }
        rows.get(rows.size() - 1).add(partOf(bundle, from, to));
      }
    }
    return rows;
  }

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

  /** The topic of a view that was dropped may have been deleted since. */
  public OutboxEntry withoutChangesOutside(Set<String> topics) {
    bundles.forEach(
        bundle ->
            bundle
                .outputs()
                .removeIf(
                    output ->
                        output.kind() == Output.Kind.CHANGES && !topics.contains(output.topic())));
    return this;
  }

  public long bytes() {
    return bundles.stream().mapToLong(OutboxEntry::bytes).sum();
  }

  public static long bytes(Output.Bundle bundle) {
    long bytes = 200;
    for (Output output : bundle.outputs()) {
      bytes += bytes(output);
    }
    return bytes;
  }

  private static Output.Bundle partOf(Output.Bundle bundle, int from, int to) {
    if (to - from == bundle.outputs().size()) {
      return bundle;
    }
    String cause = from == 0 ? bundle.cause() : bundle.cause() + "." + from;
    return new Output.Bundle(
        cause, bundle.time(), bundle.traceparent(), bundle.outputs().subList(from, to));
  }

  private static long bytes(Output output) {
    return 100L + output.size();
  }
}
