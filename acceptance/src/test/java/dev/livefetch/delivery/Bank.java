package dev.livefetch.delivery;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.with;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import dev.livefetch.support.Twins;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * Transfers between accounts, and the check of all that a deployment published about them. It reads
 * only topics and HTTP.
 */
final class Bank {
  static final String MODEL =
      """
      entities:
        Account:
          attributes: {balance: {type: integer, min: 0}, branch: string}
      views:
        richest: {entity: Account, sort: [-balance], limit: 3}
        by-branch: {entity: Account, sectionBy: branch, sort: [balance]}
        of-branch: {entity: Account, where: branch == $branch AND balance > 50, sort: [balance]}
      """;

  /**
   * Each revision renames an attribute that every account has, which starts a new epoch of each
   * view.
   */
  static String model(int revision) {
    return MODEL.replace(
        "branch: string",
        "branch: string, tier%d: {type: integer, default: 1, renamedFrom: tier%d}"
            .formatted(revision, revision - 1));
  }

  private static final int ACCOUNTS = 12;
  private static final long OPENING_BALANCE = 100;

  private static final int REMEMBERED = 2000;

  private final Site site;
  private final int stores;
  private final Random random;
  private final List<Map<String, Object>> remembered = new ArrayList<>();
  private final List<Map<String, Object>> twins = new ArrayList<>();
  private final Map<String, Integer> twinNumbers = new HashMap<>();
  private int mutations;
  private int records;

  Bank(Site site, int stores, long seed) {
    this.site = site;
    this.stores = stores;
    this.random = new Random(seed);
  }

  int records() {
    return records;
  }

  /** The first mutation of each store opens its accounts. */
  List<Map<String, Object>> next(int count) {
    records += count;
    return Stream.generate(
            () -> {
              int number = mutations++;
              long amount = 1L + random.nextInt(60);
              List<Map<String, Object>> operations =
                  number < stores
                      ? IntStream.range(0, ACCOUNTS)
                          .mapToObj(
                              account ->
                                  insert(
                                      "Account",
                                      account,
                                      "balance",
                                      OPENING_BALANCE,
                                      "branch",
                                      "b" + account % 3))
                          .toList()
                      : LongStream.of(-amount, amount)
                          .mapToObj(
                              change ->
                                  op(
                                      "update",
                                      "Account",
                                      "id",
                                      random.nextInt(ACCOUNTS),
                                      "add",
                                      map("balance", change)))
                          .toList();
              return map(
                  "id",
                  number,
                  "store",
                  "s" + (number < stores ? number : random.nextInt(stores)),
                  "ops",
                  operations);
            })
        .limit(count)
        .toList();
  }

  void transfer(int count) {
    site.produce(next(count));
  }

  /**
   * Sends one in fifty twice, and one in ten to a partition that its key does not choose. One in
   * twenty is followed by a mutation of any age.
   */
  void transferUntidily(int count, int partitions) {
    List<ProducerRecord<byte[], byte[]>> batch = new ArrayList<>();
    for (Map<String, Object> mutation : next(count)) {
      int number = (int) mutation.get("id");
      boolean stray = number >= stores && random.nextInt(10) == 0;
      batch.add(record(mutation, stray ? Integer.valueOf(random.nextInt(partitions)) : null));
      if (random.nextInt(50) == 0) {
        batch.add(batch.get(batch.size() - 1));
      }
      if (remembered.size() < REMEMBERED) {
        remembered.add(mutation);
      } else if (random.nextInt(number) < REMEMBERED) {
        remembered.set(random.nextInt(REMEMBERED), mutation);
      }
      if (random.nextInt(20) == 0) {
        batch.add(record(remembered.get(random.nextInt(remembered.size())), null));
      }
    }
    records += batch.size() - count;
    site.send(batch);
  }

  /**
   * Uses ids whose hashes collide: at first one of each pair, and then another of their twins each
   * time. Repeats all that it has sent before.
   */
  void transferAsTwins() {
    int pairs = Twins.PAIRS.size();
    records += twins.size();
    for (int end = Math.min(2 * pairs, Math.max(pairs, twins.size() + 1)); twins.size() < end; ) {
      Outcome.Key key = Twins.PAIRS.get(twins.size() % pairs).get(twins.size() / pairs);
      twinNumbers.put(key.id(), mutations);
      twins.add(with(next(1).get(0), "id", key.id(), "store", key.store()));
    }
    site.produce(twins);
  }

  private ProducerRecord<byte[], byte[]> record(Map<String, Object> mutation, Integer partition) {
    return new ProducerRecord<>(
        site.name() + ".mutations", partition, bytes(mutation.get("store")), bytes(mutation));
  }

  /** Waits for every result. Returns how many mutations were applied. */
  int check(Api api) {
    ResultCheck results = checkResults();
    checkObjects(api, results.seqs());
    assertThat(site.assertCurrent(api, "richest")).isEqualTo(stores);
    assertThat(site.assertCurrent(api, "by-branch")).isEqualTo(stores);
    assertThat(site.assertCurrent(api, "of-branch")).isEqualTo(3 * stores);
    assertThat(Program.run(site.flags("verify")).out()).isEqualTo("State equals the log.\n");
    return results.applied();
  }

  ResultCheck newResultCheck() {
    return new ResultCheck(
        id -> twinNumbers.containsKey(id) ? twinNumbers.get(id) : Integer.parseInt(id));
  }

  private ResultCheck checkResults() {
    ResultCheck check = newResultCheck();
    try (TopicReader reader = site.reader("results")) {
      reader.readUntil(() -> check.results() >= records, check);
      reader.readToEnd(site.admin(), check);
    }
    assertThat(check.results()).as("one result for each record").isEqualTo(records);
    check.assertAnswered(mutations);
    return check;
  }

  private void checkObjects(Api api, Map<String, Long> seqs) {
    Map<String, Map<String, Fields>> accounts = new HashMap<>();
    Map<String, Map<Long, Long>> unbalanced = new HashMap<>();
    Map<String, BitSet> seen = new HashMap<>();
    try (TopicReader reader = site.reader("objects.Account")) {
      reader.readToEnd(
          site.admin(),
          record -> {
            Fields event = parse(record.value());
            Fields account = event.object("object");
            String store = event.string("store");
            Fields earlier =
                accounts
                    .computeIfAbsent(store, name -> new TreeMap<>())
                    .put(account.string("id"), account);
            assertThat(account.count("version"))
                .as("the version of %s", TopicReader.key(record))
                .isEqualTo(earlier == null ? 1 : earlier.count("version") + 1);
            long change =
                account.object("values").count("balance")
                    - (earlier == null
                        ? OPENING_BALANCE
                        : earlier.object("values").count("balance"));
            unbalanced
                .computeIfAbsent(store, name -> new HashMap<>())
                .compute(
                    event.count("seq"),
                    (seq, sum) ->
                        requireNonNullElse(sum, 0L) + change == 0
                            ? null
                            : requireNonNullElse(sum, 0L) + change);
            seen.computeIfAbsent(store, name -> new BitSet()).set((int) event.count("seq"));
          });
    }
    assertThat(accounts)
        .hasSize(stores)
        .allSatisfy(
            (store, published) -> {
              assertThat(unbalanced.get(store)).as("money made or lost, by seq").isEmpty();
              assertThat((long) seen.get(store).cardinality())
                  .as("no gap in seq")
                  .isEqualTo(seqs.get(store))
                  .isEqualTo(seen.get(store).length() - 1);
              assertThat(api.objects(map("entity", "Account", "store", store)))
                  .map(Bank::stableFields)
                  .isEqualTo(published.values().stream().map(Bank::stableFields).toList());
            });
  }

  /** What no revision of the model changes. */
  private static List<Object> stableFields(Fields account) {
    return List.of(
        account.string("id"),
        account.count("version"),
        account.object("values").count("balance"),
        account.object("values").string("branch"));
  }
}
