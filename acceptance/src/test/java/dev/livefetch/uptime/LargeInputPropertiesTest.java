package dev.livefetch.uptime;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Seeds;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Random large mutations under random views, against a 256 MB process that dies if it runs out. Set
 * {@code steps} for a long run.
 */
@Tag("slow")
class LargeInputPropertiesTest {
  private static final String MODEL =
      """
      entities:
        Author:
          attributes: {name: string}
          relationships: {posts: {to: Post, many: true, inverse: author, onDelete: cascade}}
        Reader:
          relationships: {posts: {to: Post, many: true, inverse: readers}}
        Post:
          attributes: {n: integer, text: {type: string, default: ""}}
          relationships:
            author: {to: Author, inverse: posts}
            readers: {to: Reader, many: true, inverse: posts}
      """;
  private static final int READERS = 3000;
  private static final List<String> STORES = List.of("a", "b", "c");

  /** Work that only takes long is ended as an operator would end it, by dropping the views. */
  private static final Duration STEP_TIMEOUT = Duration.ofSeconds(8);

  private final long seed = Seeds.one();
  private final Random random = new Random(seed);
  private final Set<String> views = new TreeSet<>();
  private final Map<String, Integer> posts = new HashMap<>();
  private final Map<String, Integer> outcomes = new TreeMap<>();

  @Test
  @Timeout(value = 3, unit = TimeUnit.HOURS)
  void eachIsAppliedOrRefusedByNameAndTheProcessNeverEnds() {
    try (Site site = new Site(MODEL)) {
      SmallProcess service =
          new SmallProcess(site, "--partitions", "3", "--kafka-option", "compression.type=lz4");
      service.apply(
          STORES.stream()
              .map(
                  store ->
                      with(
                          ops(
                              IntStream.range(0, READERS)
                                  .mapToObj(n -> insert("Reader", n))
                                  .toArray()),
                          "store",
                          store))
              .toList());
      for (int step = Integer.getInteger("steps", 5); step > 0; step--) {
        if (views.isEmpty() || random.nextInt(3) == 0) {
          String name = "v" + random.nextInt(3);
          service.api().call("PUT", "/v1/views/" + name, view()).ok();
          views.add(name);
        }
        // Several stores at once, so that partitions compete for the heap.
        List<Map<String, Object>> mutations =
            STORES.stream()
                .filter(store -> store.equals("a") || random.nextInt(3) == 0)
                .flatMap(store -> mutations(store).map(mutation -> with(mutation, "store", store)))
                .toList();
        long started = System.nanoTime();
        service
            .send(
                mutations,
                () -> {
                  if (System.nanoTime() - started > STEP_TIMEOUT.toNanos()) {
                    views.forEach(view -> service.api().call("DELETE", "/v1/views/" + view, null));
                    views.clear();
                  }
                })
            .forEach(this::count);
      }
      System.out.printf("Seed %d: %s%n", seed, outcomes);
      service.apply(List.of(insert("Reader", "last")));
      assertThat(outcomes).containsKey("applied");
    }
  }

  private void count(String outcome) {
    Matcher limit = Pattern.compile("code=too-large.*the limit ([a-z-]+) \\(").matcher(outcome);
    boolean named = limit.find();
    assertThat(named || outcome.equals("applied")).as("seed %d: %s", seed, outcome).isTrue();
    outcomes.merge(named ? limit.group(1) : outcome, 1, Integer::sum);
  }

  private Map<String, Object> view() {
    return with(
        map("entity", "Post"),
        "where",
        pick(
            "n >= 0",
            "ANY readers == $reader",
            "author == $author",
            "n >= author.posts.@avg.n",
            "ANY readers == $reader AND author == $author"),
        "sort",
        pick("-n", "author.name", "text", "readers.@count"),
        "sectionBy",
        pick(null, null, "author.name"),
        "limit",
        pick(0, 1, 10, 1000),
        "offset",
        pick(0, 0, 5),
        "properties",
        pick(null, List.of("n"), List.of("text", "author.name")));
  }

  private Stream<Map<String, Object>> mutations(String store) {
    int known = posts.getOrDefault(store, 0);
    String some = pick("n >= 0", "n < 10", "n >= 50");
    return switch (known == 0 ? 0 : random.nextInt(10)) {
      case 0, 1, 2 -> newPosts(store);
      case 3 ->
          Stream.of(upsert("Author", random.nextInt(2), "name", text(pick(8, 8, 2000, 200_000))));
      case 4 ->
          Stream.of(
              op(
                  "updateWhere",
                  "Post",
                  "where",
                  some,
                  "add",
                  map("n", 1),
                  "limit",
                  pick(null, 5000)));
      case 5 ->
          Stream.of(
              op(
                  "updateWhere",
                  "Post",
                  "where",
                  some,
                  "values",
                  map("text", text(pick(8, 2000, 400_000)))));
      case 6, 7 ->
          Stream.generate(
                  () ->
                      ops(
                          upsert("Author", 0, "name", "Ada"),
                          with(
                              upsert(
                                  "Post",
                                  "shared" + random.nextInt(40),
                                  "n",
                                  random.nextInt(200),
                                  "author",
                                  0,
                                  "text",
                                  text(pick(8, 20_000, 400_000))),
                              "link",
                              map(
                                  "readers",
                                  IntStream.range(0, pick(30, READERS)).boxed().toList()))))
              .limit(pick(1, 8));
      case 8 ->
          Stream.of(
              ops(
                  Stream.concat(
                          Stream.of(upsert("Author", 0, "name", "Ben")),
                          IntStream.range(0, Math.min(known, 9000))
                              .mapToObj(
                                  n ->
                                      with(
                                          upsert("Post", n, "n", n % 100, "author", 0),
                                          "as",
                                          "p" + n)))
                      .toArray()));
      default ->
          Stream.of(
              pick(
                  op("deleteWhere", "Post", "where", some),
                  op("deleteWhere", "Author", "where", "id == '1'")));
    };
  }

  /** Many small ones or fewer large ones, in mutations of nearly the largest size. */
  private Stream<Map<String, Object>> newPosts(String store) {
    int size = pick(8, 2000, 20_000, 400_000);
    int each = Math.min(8000, 900_000 / (size + 100));
    int author = random.nextInt(2);
    return Stream.generate(
            () ->
                ops(
                    Stream.concat(
                            Stream.of(upsert("Author", author, "name", "Author " + author)),
                            Stream.generate(
                                    () ->
                                        upsert(
                                            "Post",
                                            posts.merge(store, 1, Integer::sum) - 1,
                                            "n",
                                            random.nextInt(100),
                                            "author",
                                            author,
                                            "text",
                                            text(size)))
                                .limit(each))
                        .toArray()))
        .limit(size == 8 ? 4 : 40);
  }

  /** Takes the heap that noise would, but little disk. */
  private String text(int length) {
    return SmallProcess.noise(random, 8).repeat(length / 8);
  }

  @SafeVarargs
  private <T> T pick(T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
