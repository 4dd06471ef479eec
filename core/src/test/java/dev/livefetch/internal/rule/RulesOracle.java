package dev.livefetch.internal.rule;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Says what an end user's mutation should do, from the manual's words and with none of the engine's
 * code. Teams have docs, which go with them. A memo is a doc. A doc and a badge pair one to one.
 */
final class RulesOracle {
  static final String ENTITIES =
      """
      entities:
        Team:
          attributes: &fields {owner: {type: string, optional: true}, level: {type: integer, default: 0}}
          relationships: {docs: {to: Doc, many: true, inverse: team, onDelete: cascade}}
        Doc:
          attributes: *fields
          relationships:
            team: {to: Team, inverse: docs, optional: true}
            badge: {to: Badge, inverse: doc, optional: true}
        Memo: {parent: Doc}
        Badge:
          attributes: *fields
          relationships: {doc: {to: Doc, inverse: badge, optional: true}}
      """;

  enum Verdict {
    APPLIED,
    FORBIDDEN,
    FAILED
  }

  /** Its id begins with its root entity's initial. Nil values are left out. */
  record Thing(String entity, String id, Map<String, Object> values) {
    Thing with(String property, Object value) {
      Map<String, Object> next = new TreeMap<>(values);
      next.compute(property, (name, old) -> value);
      return new Thing(entity, id, next);
    }

    boolean isA(String other) {
      return entity.equals(other) || (entity.equals("Memo") && other.equals("Doc"));
    }
  }

  /** {@code rank} is a claim, which may be missing. */
  record Person(String sub, Long rank, List<String> roles) {}

  /** {@code isNew} empties the thing's own to-manys. */
  record Facts(Thing thing, boolean isNew, Map<String, Thing> world, Person person) {}

  record Test(String text, Predicate<Facts> holds) {}

  /** A null test passes, and a null {@code only} allows every value. */
  record Rule(
      String role,
      String entity,
      String verb,
      Test before,
      Test after,
      Map<String, Object> set,
      List<String> only) {
    Test last() {
      return after == null && verb.equals("update") ? before : after;
    }
  }

  record Op(
      String op,
      String entity,
      String id,
      Map<String, Object> values,
      long add,
      List<String> link,
      List<String> unlink) {}

  private record AfterCheck(String id, String entity, List<Test> tests) {}

  private static final class Stop extends RuntimeException {
    private static final long serialVersionUID = 1;
    final Verdict verdict;

    Stop(Verdict verdict) {
      this.verdict = verdict;
    }
  }

  /** The state afterwards, if it is applied. */
  Map<String, Thing> result;

  private final Map<String, Thing> before;
  private final Person person;
  private final Map<String, Thing> inserted = new HashMap<>();
  private final List<AfterCheck> afterChecks = new ArrayList<>();
  private List<Rule> rules;
  private Map<String, Thing> now;

  RulesOracle(Map<String, Thing> before, Person person) {
    this.before = before;
    this.person = person;
  }

  /** The roles together, and then each alone. */
  Verdict verdict(List<Rule> all, List<Op> ops) {
    Verdict together = verdict(all, person.roles(), ops);
    if (together != Verdict.APPLIED
        && person.roles().stream()
            .noneMatch(role -> verdict(all, List.of(role), ops) == Verdict.APPLIED)) {
      return together;
    }
    boolean dangles =
        now.values().stream()
            .anyMatch(
                thing ->
                    thing.values().get("team") instanceof String team && !now.containsKey(team));
    return dangles ? Verdict.FAILED : Verdict.APPLIED;
  }

  private Verdict verdict(List<Rule> all, List<String> roles, List<Op> ops) {
    rules = all.stream().filter(rule -> roles.contains(rule.role())).toList();
    now = new TreeMap<>(before);
    inserted.clear();
    afterChecks.clear();
    try {
      ops.forEach(this::apply);
      afterChecks.forEach(check -> runCheck(check, now.get(check.id())));
    } catch (Stop stop) {
      return stop.verdict;
    }
    result = now;
    return Verdict.APPLIED;
  }

  private void apply(Op op) {
    Thing found = now.get(op.id());
    Thing thing = found != null && found.isA(op.entity()) ? found : null;
    if (op.op().equals("delete")) {
      choose("delete", op.entity(), rule -> heldBefore(rule, op.entity(), op.id(), thing));
      remove(orFail(thing));
    } else if (op.op().equals("insert") || (op.op().equals("upsert") && thing == null)) {
      Thing blank = new Thing(op.entity(), op.id(), Map.of("level", 0L));
      List<Rule> chosen =
          choose(
              "insert",
              op.entity(),
              rule ->
                  lets(rule, op) && passes(rule.before(), edited(blank, op, rule), true, before));
      write(op, blank, chosen, found == null);
      inserted.put(op.id(), edited(blank, op, chosen.get(0)));
    } else {
      List<Rule> chosen =
          choose(
              "update",
              op.entity(),
              rule -> lets(rule, op) && heldBefore(rule, op.entity(), op.id(), thing));
      write(op, orFail(thing), chosen, /* free= */ true);
    }
  }

  private void write(Op op, Thing old, List<Rule> chosen, boolean free) {
    Thing next = edited(old, op, chosen.get(0));
    List<Runnable> effects = new ArrayList<>();
    op.unlink()
        .forEach(
            doc ->
                effects.add(
                    touch(doc, "team", null, other -> op.id().equals(other.values().get("team")))));
    op.link().forEach(doc -> effects.add(touch(doc, "team", op.id(), other -> true)));
    String side = old.isA("Doc") ? "badge" : "doc";
    String inverse = old.isA("Doc") ? "doc" : "badge";
    if (op.values().containsKey(side)) {
      Object partner = op.values().get(side);
      if (old.values().get(side) instanceof String former && !former.equals(partner)) {
        effects.add(touch(former, inverse, null, other -> true));
      }
      if (partner instanceof String id) {
        effects.add(touch(id, inverse, op.id(), other -> true));
        if (now.get(id).values().get(inverse) instanceof String rival && !rival.equals(op.id())) {
          effects.add(touch(rival, side, null, other -> true));
        }
      }
    }
    if (!free) {
      throw new Stop(Verdict.FAILED);
    }
    now.put(op.id(), next);
    effects.forEach(Runnable::run);
    checkLater(next, chosen);
  }

  /** Checks a write through an inverse, and returns what makes it. */
  private Runnable touch(String id, String property, String value, Predicate<Thing> applies) {
    Thing other = now.get(id);
    if (other == null) {
      throw new Stop(Verdict.FORBIDDEN);
    }
    List<Rule> chosen =
        choose(
            "update",
            other.entity(),
            rule -> lets(rule, property, value) && heldBefore(rule, other.entity(), id, other));
    checkLater(other, chosen);
    return () ->
        now.put(
            id,
            withSet(
                applies.test(now.get(id)) ? now.get(id).with(property, value) : now.get(id),
                chosen.get(0)));
  }

  private void remove(Thing thing) {
    List<Thing> deleted =
        now.values().stream()
            .filter(each -> each.equals(thing) || thing.id().equals(each.values().get("team")))
            .toList();
    for (Thing each : deleted) {
      afterChecks.stream()
          .filter(check -> check.id().equals(each.id()))
          .forEach(check -> runCheck(check, each));
    }
    for (Thing each : deleted) {
      now.remove(each.id());
      now.replaceAll(
          (id, other) -> {
            String side = other.isA("Doc") ? "badge" : "doc";
            return each.id().equals(other.values().get(side)) ? other.with(side, null) : other;
          });
    }
  }

  private List<Rule> choose(String verb, String entity, Predicate<Rule> test) {
    Thing named = new Thing(entity, "", Map.of());
    List<Rule> passed =
        rules.stream()
            .filter(rule -> rule.verb().equals(verb) && named.isA(rule.entity()))
            .filter(
                rule ->
                    person.rank() != null
                        || Stream.of(rule.before(), rule.after())
                            .noneMatch(each -> each != null && each.text().contains("rank")))
            .filter(test)
            .toList();
    if (passed.isEmpty()) {
      throw new Stop(Verdict.FORBIDDEN);
    }
    return passed.stream().filter(rule -> rule.set().equals(passed.get(0).set())).toList();
  }

  private boolean heldBefore(Rule rule, String entity, String id, Thing thing) {
    Thing old = before.get(id);
    if (old != null && old.isA(entity) && (thing == null || thing.entity().equals(old.entity()))) {
      return passes(rule.before(), old, false, before);
    }
    return thing == null
        ? rule.before() == null && rule.after() == null
        : passes(rule.before(), inserted.get(id), true, before);
  }

  private void checkLater(Thing thing, List<Rule> chosen) {
    afterChecks.add(
        new AfterCheck(thing.id(), thing.entity(), chosen.stream().map(Rule::last).toList()));
  }

  private void runCheck(AfterCheck check, Thing thing) {
    if (thing != null
        && thing.entity().equals(check.entity())
        && check.tests().stream().noneMatch(test -> passes(test, thing, false, now))) {
      throw new Stop(Verdict.FORBIDDEN);
    }
  }

  private boolean passes(Test test, Thing thing, boolean isNew, Map<String, Thing> world) {
    return test == null || test.holds().test(new Facts(thing, isNew, world, person));
  }

  private boolean lets(Rule rule, Op op) {
    boolean links = !op.link().isEmpty() || !op.unlink().isEmpty();
    return op.values().entrySet().stream()
            .allMatch(value -> lets(rule, value.getKey(), value.getValue()))
        && (op.add() == 0 || (!rule.set().containsKey("level") && lets(rule, "level", null)))
        && (!links || (rule.only() != null && rule.only().contains("docs")));
  }

  private boolean lets(Rule rule, String property, Object value) {
    return rule.set().containsKey(property)
        ? setValue(rule, property).equals(value)
        : rule.only() == null || rule.only().contains(property);
  }

  private Thing edited(Thing thing, Op op, Rule rule) {
    Thing next = thing;
    for (Map.Entry<String, Object> value : op.values().entrySet()) {
      next = next.with(value.getKey(), value.getValue());
    }
    return withSet(next.with("level", (Long) next.values().get("level") + op.add()), rule);
  }

  private Thing withSet(Thing thing, Rule rule) {
    Thing next = thing;
    for (String property : rule.set().keySet()) {
      next = next.with(property, setValue(rule, property));
    }
    return next;
  }

  private Object setValue(Rule rule, String property) {
    return rule.set().get(property).equals("$auth.sub") ? person.sub() : rule.set().get(property);
  }

  private static Thing orFail(Thing thing) {
    if (thing == null) {
      throw new Stop(Verdict.FAILED);
    }
    return thing;
  }
}
