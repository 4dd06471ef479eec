package dev.livefetch.delivery;

import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.with;
import static dev.livefetch.support.TopicReader.header;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Takes a bank's results as they are read, and fails at the first one that is wrong. */
final class ResultCheck implements Consumer<ConsumerRecord<byte[], byte[]>> {
  /** Hashes stand for the texts, so that millions of these fit in memory. */
  private record First(long offset, int causeHash, int answerHash) {}

  private final ToIntFunction<String> numberOf;
  private final List<First> firsts = new ArrayList<>();
  private final Map<String, Long> seqs = new HashMap<>();
  private int results;
  private int applied;

  /** Takes what gives each mutation's id its number, counted from 0. */
  ResultCheck(ToIntFunction<String> numberOf) {
    this.numberOf = numberOf;
  }

  @Override
  public void accept(ConsumerRecord<byte[], byte[]> record) {
    Fields result = parse(record.value());
    int number = numberOf.applyAsInt(result.string("id"));
    while (firsts.size() <= number) {
      firsts.add(null);
    }
    First first = firsts.get(number);
    int causeHash = Objects.hash(header(record, "ce_id"), header(record, "ce_time"));
    int answerHash = with(result.all(), "duplicate", true).hashCode();
    assertThat(result.flag("duplicate", false))
        .as(() -> "one first result for " + result.all() + place(record, first, causeHash))
        .isEqualTo(first != null);
    assertThat(outcome(result)).isIn("applied", "invalid-value", "not-found");
    if (first == null) {
      firsts.set(number, new First(record.offset(), causeHash, answerHash));
      applied += result.has("error") ? 0 : 1;
    } else {
      assertThat(answerHash)
          .as(() -> "the first answer again: " + result.all() + place(record, first, causeHash))
          .isEqualTo(first.answerHash());
    }
    results++;
    seqs.merge(result.string("store"), result.count("seq"), Math::max);
  }

  int results() {
    return results;
  }

  /** Each of that many mutations has had a result, and no other has. */
  void assertAnswered(int mutations) {
    assertThat(firsts.indexOf(null)).as("a mutation with no result").isEqualTo(-1);
    assertThat(firsts.size()).as("mutations with a result").isEqualTo(mutations);
  }

  int applied() {
    return applied;
  }

  /** The highest of each store. */
  Map<String, Long> seqs() {
    return seqs;
  }

  /** Tells a record that was published twice from a mutation that was applied twice. */
  private static String place(ConsumerRecord<byte[], byte[]> record, First first, int causeHash) {
    String place =
        " at offset %d of partition %d, caused by %s"
            .formatted(record.offset(), record.partition(), header(record, "ce_id"));
    return first == null
        ? place
        : "%s. Offset %d has %s"
            .formatted(
                place,
                first.offset(),
                first.causeHash() == causeHash ? "the same record" : "another answer to its id");
  }
}
