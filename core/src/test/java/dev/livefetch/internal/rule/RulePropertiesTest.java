package dev.livefetch.internal.rule;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.rule.RulesOracle.Facts;
import dev.livefetch.internal.rule.RulesOracle.Op;
import dev.livefetch.internal.rule.RulesOracle.Person;
import dev.livefetch.internal.rule.RulesOracle.Rule;
import dev.livefetch.internal.rule.RulesOracle.Test;
import dev.livefetch.internal.rule.RulesOracle.Thing;
import dev.livefetch.internal.rule.RulesOracle.Verdict;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.Seeds;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Random mutations against random rules. {@link RulesOracle} says what each should do. */
class RulePropertiesTest {
  private static final List<String> ENTITIES = List.of("Team", "Doc", "Memo", "Badge");
  private static final List<String> ROLES = List.of("signed-in", "editor", "boss");
  private static final List<String> PEOPLE = List.of("ada", "bob");

  private Random random;

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void nothingOutsideTheRulesIsWrittenOrRevealed(long seed) {
    random = new Random(seed);
    Map<Verdict, Integer> counts = new EnumMap<>(Verdict.class);
    for (int round = 0; round < 25; round++) {
      List<Rule> rules = rules();
      try (Engine engine =
          new MemoryEngine(RulesOracle.ENTITIES + "roles: " + JsonOutput.text(rolesOf(rules)))) {
        for (int step = 0; step < 150; step++) {
          engine.send(ops(wire(op())));
          counts.merge(tryOne(engine, rules), 1, Integer::sum);
        }
      }
    }
    assertThat(counts)
        .hasSize(3)
        .allSatisfy((verdict, count) -> assertThat(count).isGreaterThan(50));
  }

  private Verdict tryOne(Engine engine, List<Rule> rules) {
    List<String> roles =
        ROLES.stream().filter(role -> role.equals("signed-in") || random.nextBoolean()).toList();
    Person person =
        new Person(pick(PEOPLE), random.nextInt(4) == 0 ? null : (long) random.nextInt(4), roles);
    List<Op> ops =
        Stream.generate(this::op)
            .limit(random.nextInt(3) == 0 ? 2 + random.nextInt(2) : 1)
            .toList();
    Map<String, Thing> before = stateOf(engine);
    RulesOracle oracle = new RulesOracle(before, person);
    Verdict verdict = oracle.verdict(rules, ops);

    Fields result = send(engine, person, ops);

    Supplier<String> story =
        () ->
            person
                + " sent "
                + ops
                + " to "
                + before
                + " under "
                + JsonOutput.text(rolesOf(rules))
                + " and got "
                + result.all();
    assertThat(result.has("error")).as(story).isEqualTo(verdict != Verdict.APPLIED);
    assertThat(stateOf(engine))
        .as(story)
        .isEqualTo(verdict == Verdict.APPLIED ? oracle.result : before);
    if (verdict != Verdict.APPLIED && !outcome(result).equals("not-found")) {
      assertThat(result.object("error").string("message"))
          .as(story)
          .doesNotContainPattern("ada|bob|[TDB]\\d");
    }
    // Of several operations, an earlier one may fail where a later one is refused.
    if (verdict == Verdict.FORBIDDEN && (ops.size() == 1 || !outcome(result).equals("not-found"))) {
      assertThat(outcome(result)).as(story).isEqualTo("forbidden");
    }
    if (verdict == Verdict.FORBIDDEN && ops.size() == 1) {
      Op op = ops.get(0);
      List<Op> elsewhere =
          List.of(
              new Op(
                  op.op(),
                  op.entity(),
                  op.id().charAt(0) + "9",
                  op.values(),
                  op.add(),
                  op.link(),
                  op.unlink()));
      if (new RulesOracle(before, person).verdict(rules, elsewhere) == Verdict.FORBIDDEN) {
        assertThat(send(engine, person, elsewhere).get("error"))
            .as(story)
            .isEqualTo(result.get("error"));
      }
    }
    return verdict;
  }

  private static Fields send(Engine engine, Person person, List<Op> ops) {
    Actor actor = new Actor(person.sub(), Set.copyOf(person.roles()), map("rank", person.rank()));
    return engine.send(
        new Engine.Sent(actor, ops(ops.stream().map(RulePropertiesTest::wire).toArray())));
  }

  private static Map<String, Thing> stateOf(Engine engine) {
    Map<String, Thing> things = new TreeMap<>();
    for (String root : List.of("Team", "Doc", "Badge")) {
      for (Fields object : engine.objects(map("entity", root))) {
        Map<String, Object> values = new TreeMap<>(object.map("values"));
        values.values().removeIf(Objects::isNull);
        things.put(
            object.string("id"), new Thing(object.string("entity"), object.string("id"), values));
      }
    }
    return things;
  }

  private List<Rule> rules() {
    List<Rule> rules = new ArrayList<>();
    for (String role : ROLES) {
      for (String entity : ENTITIES) {
        for (String verb : List.of("insert", "update", "delete")) {
          boolean writes = !verb.equals("delete");
          if (random.nextInt(3) > 0) {
            rules.add(
                new Rule(
                    role,
                    entity,
                    verb,
                    random.nextInt(4) > 0 ? test(entity, 2) : null,
                    writes && random.nextInt(3) == 0 ? test(entity, 2) : null,
                    writes && random.nextInt(3) == 0
                        ? pick(List.of(map("owner", "$auth.sub"), map("level", 1L)))
                        : Map.of(),
                    writes && random.nextBoolean()
                        ? propertiesOf(entity).stream()
                            .filter(any -> random.nextInt(4) > 0)
                            .toList()
                        : null));
          }
        }
      }
    }
    return rules;
  }

  private static Map<String, Object> rolesOf(List<Rule> rules) {
    Map<String, Map<String, Map<String, Object>>> roles = new LinkedHashMap<>();
    for (Rule rule : rules) {
      Map<String, Object> fields =
          map(
              "if", rule.before() == null ? null : rule.before().text(),
              "after", rule.after() == null ? null : rule.after().text(),
              "set", rule.set().isEmpty() ? null : rule.set(),
              "only", rule.only());
      fields.values().removeIf(Objects::isNull);
      roles
          .computeIfAbsent(rule.role(), role -> new LinkedHashMap<>())
          .computeIfAbsent(rule.entity(), entity -> new LinkedHashMap<>())
          .put(rule.verb(), fields);
    }
    Map<String, Object> written = new LinkedHashMap<>();
    roles.forEach((role, entities) -> written.put(role, map("entities", entities)));
    return written;
  }

  private Test test(String entity, int depth) {
    if (depth > 0 && random.nextInt(3) == 0) {
      Test left = test(entity, depth - 1);
      Test right = test(entity, depth - 1);
      return pick(
          List.of(
              new Test("NOT (" + left.text() + ")", left.holds().negate()),
              new Test(
                  "(" + left.text() + " OR " + right.text() + ")", left.holds().or(right.holds())),
              new Test(
                  "(" + left.text() + " AND " + right.text() + ")",
                  left.holds().and(right.holds()))));
    }
    String toOne = entity.equals("Badge") ? "doc" : pick(List.of("team", "badge"));
    return pick(
        List.of(
            new Test("owner == $auth.sub", facts -> isOwn(facts.thing(), facts)),
            new Test("level < 2", facts -> (Long) facts.thing().values().get("level") < 2),
            new Test(
                "level <= $auth.rank",
                facts -> (Long) facts.thing().values().get("level") <= facts.person().rank()),
            entity.equals("Team")
                ? new Test(
                    "ANY docs.owner == $auth.sub",
                    facts ->
                        !facts.isNew()
                            && facts.world().values().stream()
                                .anyMatch(
                                    doc ->
                                        facts.thing().id().equals(doc.values().get("team"))
                                            && isOwn(doc, facts)))
                : new Test(
                    toOne + ".owner == $auth.sub",
                    facts ->
                        facts.thing().values().get(toOne) instanceof String id
                            && isOwn(facts.world().get(id), facts))));
  }

  private static boolean isOwn(Thing thing, Facts facts) {
    return thing != null && facts.person().sub().equals(thing.values().get("owner"));
  }

  private Op op() {
    String entity = pick(ENTITIES);
    String op = pick(List.of("insert", "update", "update", "upsert", "upsert", "delete"));
    Map<String, Object> values = new LinkedHashMap<>();
    List<String> link = new ArrayList<>();
    List<String> unlink = new ArrayList<>();
    for (String property : op.equals("delete") ? List.<String>of() : propertiesOf(entity)) {
      if (random.nextInt(3) == 0) {
        switch (property) {
          case "owner" -> values.put(property, pick(PEOPLE));
          case "level" -> values.put(property, (long) random.nextInt(4));
          case "docs" ->
              (op.equals("insert") || random.nextBoolean() ? link : unlink).add(idOf("doc"));
          default -> values.put(property, random.nextInt(5) == 0 ? null : idOf(property));
        }
      }
    }
    long add = op.startsWith("up") && random.nextInt(6) == 0 ? -1 : 0;
    return new Op(
        op, entity, idOf(entity.equals("Memo") ? "doc" : entity), values, add, link, unlink);
  }

  private static Map<String, Object> wire(Op op) {
    Map<String, Object> fields = Json.op(op.op(), op.entity(), "id", op.id());
    Map.of(
            "values", op.values(),
            "add", op.add() == 0 ? Map.of() : map("level", op.add()),
            "link", op.link().isEmpty() ? Map.of() : map("docs", op.link()),
            "unlink", op.unlink().isEmpty() ? Map.of() : map("docs", op.unlink()))
        .forEach(
            (name, edits) -> fields.compute(name, (same, old) -> edits.isEmpty() ? null : edits));
    return fields;
  }

  private static List<String> propertiesOf(String entity) {
    return switch (entity) {
      case "Team" -> List.of("owner", "level", "docs");
      case "Badge" -> List.of("owner", "level", "doc");
      default -> List.of("owner", "level", "team", "badge");
    };
  }

  private String idOf(String root) {
    return root.substring(0, 1).toUpperCase(Locale.ROOT) + random.nextInt(3);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
