package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.with;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Random mutations, predicates and views over one model that has every type and every kind of
 * relationship.
 */
public final class RandomGraphs {
  private static final String ENTITIES =
      """
      entities:
        Item:
          attributes:
            name: {type: string, optional: true}
            rank: {type: integer, optional: true}
            price: {type: decimal, default: 1.5}
            weight: {type: double, optional: true}
            done: {type: boolean, default: false}
            at: {type: timestamp, optional: true}
            day: {type: date, optional: true}
            code: {type: uuid, optional: true}
            blob: {type: binary, optional: true}
            extra: {type: json, optional: true}
          relationships:
            group: {to: Group, inverse: items, optional: true}
            tags: {to: Tag, many: true, inverse: items}
            parent: {to: Item, inverse: children, optional: true}
            children: {to: Item, many: true, inverse: parent, onDelete: cascade}
            friends: {to: Item, many: true, inverse: friends}
            twin: {to: Item, inverse: twin, optional: true}
            badge: {to: Tag, optional: true}
          derived: %s
        Special:
          parent: Item
          attributes: {bonus: {type: integer, default: 1}}
        Group:
          attributes: {name: {type: string, optional: true, sortAs: natural}, rank: {type: integer, default: 0}}
          relationships:
            items: {to: Item, many: true, inverse: group}
            emblem: {to: Tag, inverse: owner, optional: true}
          derived: %s
        Tag:
          derived: %s
          attributes: {name: {type: string, optional: true, sortAs: sv}}
          unique: [[name]]
          relationships:
            items: {to: Item, many: true, inverse: tags}
            owner: {to: Group, inverse: emblem, optional: true}
      """;
  public static final List<String> STORES = List.of("default", "other");

  private static final Map<String, Integer> SIZES = Map.of("Item", 45, "Group", 4, "Tag", 5);
  private static final Map<String, List<Object>> VALUES =
      Map.of(
          "string",
              List.of(
                  "",
                  "a",
                  "A",
                  "ab",
                  "b",
                  "B",
                  "été",
                  "ÉTÉ",
                  "e\u0301te",
                  "ß",
                  "SS",
                  "5%",
                  "a_b",
                  "a\\b",
                  "😀",
                  "～",
                  "/b",
                  "한",
                  "x".repeat(70) + "a",
                  "x".repeat(70) + "B"),
          "integer", List.of(-1, 0, 1, 2, 3, 7, 100, Long.MAX_VALUE - 1, Long.MIN_VALUE),
          "decimal",
              Stream.of("0", "1.5", "1.50", "-1.5", "-15", "10", "0.12345678901234567890", "2.00")
                  .<Object>map(BigDecimal::new)
                  .toList(),
          "double", List.of(0.0, 0.1, -2.5, 1e-300, 0.30000000000000004, 1.25e23, 3.0),
          "boolean", List.of(true, false),
          "timestamp",
              List.of(
                  "0001-01-01T00:00:00Z",
                  "1500-03-01T00:00:00Z",
                  "1969-12-31T23:59:59.5Z",
                  "2024-03-31T10:00:59.9999996Z",
                  "2026-01-05T09:45:00Z",
                  "2026-01-05T10:00:00Z",
                  "2026-01-05T23:00:00Z",
                  "2026-01-06T00:00:00Z",
                  "2026-01-07T10:15:00Z",
                  "2026-01-11T23:30:00Z",
                  "2026-01-19T05:00:00Z",
                  "2026-02-01T00:00:00Z",
                  "9999-12-31T23:59:59Z"),
          "date",
              List.of(
                  "0001-01-01",
                  "1582-10-10",
                  "2024-02-29",
                  "2026-01-06",
                  "2026-01-12",
                  "2026-01-20",
                  "9999-12-31"),
          "uuid",
              List.of(
                  "00000000-0000-0000-0000-000000000001",
                  "80000000-0000-0000-0000-000000000000",
                  "7FFFFFFF-0000-0000-FFFF-000000000000"),
          "binary", List.of("", "AA==", "AAA=", "/w==", "XAk="));
  private static final Map<String, String> ITEM_TYPES =
      new TreeMap<>(
          Map.of(
              "name",
              "string",
              "rank",
              "integer",
              "price",
              "decimal",
              "weight",
              "double",
              "done",
              "boolean",
              "at",
              "timestamp",
              "day",
              "date",
              "code",
              "uuid",
              "blob",
              "binary"));

  /** Key paths and their types, for each entity. */
  private static final Map<String, List<String>> PATHS =
      Map.of(
          "Item",
              List.of(
                  "name:string",
                  "name:string",
                  "rank:integer",
                  "rank:integer",
                  "price:decimal",
                  "weight:double",
                  "done:boolean",
                  "at:timestamp",
                  "day:date",
                  "code:uuid",
                  "blob:binary",
                  "version:integer",
                  "entity:string",
                  "group.name:string",
                  "group.rank:integer",
                  "parent.rank:integer",
                  "parent.group.name:string",
                  "twin.name:string",
                  "badge.name:string",
                  "group.emblem.name:string",
                  "tags.@count:integer",
                  "children.@sum.price:decimal",
                  "friends.@max.rank:integer",
                  "group.items.@count:integer",
                  "friends.@avg.weight:decimal",
                  "tags.@min.name:string",
                  "tags.items.@count:integer"),
          "Group",
              List.of(
                  "name:string",
                  "rank:integer",
                  "items.@count:integer",
                  "items.@sum.price:decimal",
                  "items.@avg.rank:decimal",
                  "items.@min.at:timestamp",
                  "items.@max.code:uuid",
                  "items.@max.done:boolean",
                  "items.@min.price:decimal",
                  "items.@sum.weight:decimal",
                  "emblem.name:string",
                  "items.tags.@count:integer",
                  "items.children.@max.name:string",
                  "items.@sum.parent.rank:decimal"),
          "Tag",
              List.of(
                  "name:string",
                  "items.@count:integer",
                  "owner.rank:integer",
                  "items.@max.at:timestamp",
                  "items.@max.group.rank:integer",
                  "owner.items.@sum.price:decimal"));

  private static final Map<String, List<String>> MANYS =
      Map.of(
          "Item",
          List.of("tags:Tag", "children:Item", "friends:Item", "group.items:Item"),
          "Group",
          List.of("items:Item", "items.tags:Tag"),
          "Tag",
          List.of("items:Item", "owner.items:Item"));
  private static final Map<String, List<String>> TO_ONES =
      Map.of(
          "Item", List.of("group:Group", "parent:Item", "parent.group:Group"),
          "Group", List.of("emblem:Tag"),
          "Tag", List.of("owner:Group"));
  private static final Map<String, List<String>> BINDINGS =
      Map.of(
          "Item",
          List.of(
              "group == $x",
              "ANY tags == $x",
              "ANY friends == $x",
              "$x == name",
              "group.rank == $x",
              "ANY tags.name == $x",
              "done == $x AND ANY tags == $y",
              "price == $x",
              "d0 == $x",
              "(parent == $x OR twin == $x)",
              "(parent == $x OR (ANY friends == $x OR $x == id))",
              "(name == $x OR group.name == $x) AND (group == $y OR ANY tags.owner == $y)",
              "ANY tags.owner == $x AND group == $x"),
          "Group",
          List.of("ANY items.tags == $x", "items.@count == $x", "ANY items == $x"),
          "Tag",
          List.of(
              "(owner == $x OR ANY items.group == $x)", "owner == $x", "ANY items.group == $x"));

  private static final List<String> ZONES =
      List.of("", ", 'Europe/Paris'", ", 'America/St_Johns'", ", '+14:00'");

  private final Random random;
  private final Map<String, List<String>> paths = new HashMap<>();
  private final Map<String, Map<String, Object>> derived = new HashMap<>();

  public RandomGraphs(long seed) {
    this.random = new Random(seed);
    PATHS.forEach((entity, own) -> paths.put(entity, new ArrayList<>(own)));
    for (int i = 0; i < 16; i++) {
      derive(List.of("Item", "Group", "Item", "Tag").get(i % 4), "d" + i);
    }
  }

  /** The model's entities, with derived properties of this seed's own. */
  public String entities() {
    return ENTITIES.formatted(
        Stream.of("Item", "Group", "Tag").map(derived::get).map(JsonOutput::text).toArray());
  }

  /** Often just at a time that some object has, or a microsecond beside it. */
  public Instant laterThan(Instant time) {
    Instant near = time.plus(Duration.ofMinutes(15L * random.nextInt(chance(50) ? 8 : 300)));
    Instant edge =
        VALUES.get("timestamp").stream()
            .map(text -> Instant.parse((String) text).plusNanos(1000L * between(-1, 1)))
            .filter(time::isBefore)
            .findFirst()
            .orElse(near);
    return edge.isBefore(near) && chance(60)
        ? edge
        : near.truncatedTo(ChronoUnit.MINUTES).plusSeconds(60);
  }

  /** Each can read those before it, also through a relationship. */
  private void derive(String entity, String name) {
    String[] many = singleToMany(entity);
    String[] typed =
        switch (random.nextInt(9)) {
          case 0 ->
              new String[] {
                pick(List.of("lowercase", "uppercase", "initial"))
                    + "("
                    + path(entity, "string")
                    + ")",
                "string"
              };
          case 1 ->
              new String[] {
                "coalesce(length(" + path(entity, "string") + "), " + path(entity, "integer") + ")",
                "integer"
              };
          case 2 ->
              new String[] {
                "round(abs("
                    + number(entity, "")
                    + ") * "
                    + number(entity, "")
                    + ", "
                    + between(-1, 2)
                    + ")",
                "decimal"
              };
          case 3 -> new String[] {predicate(entity, "", 1), "boolean"};
          case 4 -> new String[] {timeTest(entity, ""), "boolean"};
          case 5 ->
              new String[] {
                "TERNARY(" + predicate(entity, "", 0) + ", " + path(entity, "string") + ", 'b')",
                "string"
              };
          case 6 -> new String[] {period(chance(25) ? "now()" : path(entity, "timestamp")), "date"};
          case 7 ->
              new String[] {
                "SUBQUERY(%s, $m, %s OR $m.name == name).@%s.%s"
                    .formatted(
                        many[0],
                        predicate(many[1], "$m.", 0),
                        pick(List.of("sum", "avg")),
                        path(many[1], "integer")),
                "decimal"
              };
          default ->
              new String[] {
                "SUBQUERY(%s, $m, %s).@count".formatted(many[0], timeTest(many[1], "$m.")),
                "integer"
              };
        };
    Object definition =
        typed[1].equals("string") && chance(40)
            ? map(
                "value",
                "TERNARY(%1$s < 'b', 'a', TERNARY(%1$s == nil, nil, 'b'))"
                    .formatted(path(entity, "string")),
                "sortAs",
                List.of("b", "A", "a"))
            : typed[0];
    derived.computeIfAbsent(entity, unused -> new LinkedHashMap<>()).put(name, definition);
    paths.get(entity).add(name + ":" + typed[1]);
    paths
        .get("Item")
        .add(
            Map.of("Item", "parent.", "Group", "group.", "Tag", "badge.").get(entity)
                + name
                + ":"
                + typed[1]);
  }

  /** A key path that is sure to have only one to-many, and the entity that it leads to. */
  private String[] singleToMany(String entity) {
    return pick(MANYS.get(entity).stream().filter(path -> !path.startsWith("items.")).toList())
        .split(":");
  }

  private String timeTest(String entity, String prefix) {
    String time = prefix + path(entity, "timestamp");
    String operator = pick(List.of(" < ", " <= ", " > ", " >= ", " == ", " != "));
    return switch (random.nextInt(entity.equals("Item") ? 6 : 4)) {
      case 0 -> time + operator + "now()" + pick(List.of("", " - minutes(15)", " + days(1)"));
      case 1 -> "now() - " + time + operator + "hours(24)";
      case 2 -> period(time) + operator + period("now()") + pick(List.of("", " - days(1)"));
      case 3 ->
          "now()"
              + operator
              + time
              + " + hours("
              + prefix
              + path(entity, "integer").replaceFirst(".*\\bd\\d+$", "version")
              + ")";
      case 4 -> prefix + "day" + operator + period("now()");
      default -> period("now()") + " IN {" + prefix + "day, '2026-01-06'}";
    };
  }

  private String period(String time) {
    return pick(List.of("day(", "day(", "week(", "month(", "year(")) + time + pick(ZONES) + ")";
  }

  private List<String> totals(String entity) {
    return Stream.generate(
            () ->
                switch (random.nextInt(3)) {
                  case 0 -> "@count";
                  case 1 ->
                      pick(List.of("@sum.", "@avg."))
                          + path(entity, pick(List.of("integer", "decimal")));
                  default -> pick(List.of("@min.", "@max.")) + path(entity, "");
                })
        .limit(between(1, 3))
        .toList();
  }

  /** Makes a view's rows groups, some of whose keys are followed. */
  private void group(String entity, Map<String, Object> view) {
    String[] toOne = pick(TO_ONES.get(entity)).split(":");
    List<String> keys = new ArrayList<>(List.of(chance(50) ? toOne[0] : path(entity, "")));
    if (chance(40)) {
      keys.add(path(entity, "string"));
    }
    List<String> shown = new ArrayList<>(totals(entity));
    if (keys.contains(toOne[0])) {
      shown.add(toOne[0] + "." + path(toOne[1], ""));
      shown.add(toOne[0] + ".name");
    }
    List<String> columns = Stream.concat(keys.stream(), shown.stream()).toList();
    view.putAll(
        map(
            "groupBy",
            keys,
            "properties",
            shown,
            "sort",
            Stream.generate(() -> sortKey(pick(columns))).limit(random.nextInt(3)).toList()));
    List<String> names =
        columns.stream().filter(column -> !column.matches("@.*|(.*\\.)?weight")).toList();
    view.computeIfPresent("sectionBy", (field, other) -> names.isEmpty() ? null : pick(names));
  }

  private String sortKey(String path) {
    return (chance(40) ? "-" : "")
        + path
        + (chance(25) ? pick(List.of(" NULLS FIRST", " NULLS LAST")) : "");
  }

  String entity() {
    return pick(List.of("Item", "Item", "Item", "Group", "Tag"));
  }

  public Map<String, Object> view() {
    String entity = entity();
    List<String> conjuncts = new ArrayList<>();
    if (chance(40)) {
      conjuncts.add(pick(BINDINGS.get(entity)));
    }
    if (chance(55)) {
      conjuncts.add("(" + predicate(entity, "", 2) + ")");
    }
    Map<String, Object> view =
        map(
            "entity",
            entity.equals("Item") && chance(10) ? "Special" : entity,
            "sort",
            sort(entity),
            "includeSubentities",
            chance(85));
    Map<String, Object> optional =
        map(
            "limit",
            1 + random.nextInt(5),
            "offset",
            random.nextInt(4),
            "sectionBy",
            path(entity, "").replaceFirst("^weight$", "rank"),
            "properties",
            properties(entity, 2));
    optional.forEach(
        (field, value) ->
            view.compute(
                field, (name, absent) -> chance(field.equals("offset") ? 30 : 50) ? value : null));
    if (chance(30)) {
      group(entity, view);
    }
    if (chance(35)) {
      view.put("totals", totals(entity));
    }
    // Left out, the section's key could be taken for a first sort key that only means the same.
    List<String> sort = new ArrayList<>(Fields.of(view).strings("sort"));
    if (view.get("sectionBy") instanceof String name
        && (chance(40) || (name + " " + sort).matches(".*(\\bd\\d|\\[c|\\[d).*"))) {
      sort.add(0, sortKey(name));
    }
    view.put("sort", sort);
    return conjuncts.isEmpty() ? view : with(view, "where", String.join(" AND ", conjuncts));
  }

  List<Object> properties(String entity, int depth) {
    List<Object> properties = new ArrayList<>(List.of(path(entity, ""), path(entity, "")));
    if (depth > 0 && chance(45)) {
      String[] many = singleToMany(entity);
      Map<String, Object> children = map("sort", sort(many[1]), "limit", random.nextInt(3));
      if (chance(40)) {
        children.put("where", predicate(many[1], "", 1));
      }
      if (chance(60)) {
        children.put("properties", properties(many[1], depth - 1));
      }
      properties.add(map(many[0], children));
    }
    return properties;
  }

  List<String> sort(String entity) {
    return Stream.generate(
            () ->
                sortKey(
                    chance(15)
                        ? path(entity, "string") + pick(List.of("[c]", "[d]", "[cd]"))
                        : path(entity, "")))
        .limit(random.nextInt(3))
        .toList();
  }

  /** The first mutations fill the store, so that windows have rows beyond their slack. */
  public Map<String, Object> mutation(int index) {
    List<Object> operations = new ArrayList<>();
    if (index < 4) {
      String entity = List.of("Group", "Tag", "Item", "Item").get(index);
      IntStream.range(0, SIZES.get(entity))
          .forEach(
              n ->
                  operations.add(
                      op(
                          "upsert",
                          entity.equals("Item") && n % 5 == 0 ? "Special" : entity,
                          "id",
                          entity.substring(0, 1) + n,
                          "values",
                          index == 3 ? values(entity, 6) : map())));
    } else {
      IntStream.rangeClosed(0, chance(50) ? 0 : random.nextInt(5))
          .forEach(n -> operations.addAll(operations(n)));
    }
    return map(
        "id", "m" + index, "store", STORES.get(index < 4 || chance(90) ? 0 : 1), "ops", operations);
  }

  String predicate(String entity, String prefix, int depth) {
    String[] many = pick(MANYS.get(entity)).split(":");
    String variable = "$v" + depth;
    return switch (random.nextInt(depth == 0 ? 8 : 14)) {
      case 0, 1 -> comparison(prefix, pick(paths.get(entity)));
      case 2 -> chance(60) ? timeTest(entity, prefix) : comparison(prefix, pick(paths.get(entity)));
      case 3 ->
          prefix
              + path(entity, "string")
              + " "
              + pick(List.of("BEGINSWITH", "ENDSWITH", "CONTAINS", "LIKE", "==", "!="))
              + pick(List.of("", "[c]", "[d]", "[cd]"))
              + " "
              + (chance(25) ? prefix + path(entity, "string") : pattern());
      case 4 ->
          prefix
              + path(entity, "string")
              + " MATCHES"
              + pick(List.of("", "[c]", "[cd]"))
              + pick(List.of(" 'a.*'", " '.'", " '[^a]*'", " 'ete|b'"));
      case 5 ->
          number(entity, prefix)
              + pick(List.of(" + ", " - ", " * ", " / "))
              + number(entity, prefix)
              + pick(List.of(" > ", " <= ", " == "))
              + number(entity, prefix);
      case 6 ->
          pick(List.of("ANY ", "ALL ", "NONE "))
              + comparison(
                  prefix + many[0] + ".",
                  pick(paths.get(many[1]).stream().filter(path -> !path.contains("@")).toList()));
      case 7 -> {
        String[] path = pick(paths.get(entity)).split(":");
        yield prefix
            + path[0]
            + pick(List.of(" == ", " != ", " < "))
            + path(entity, path[1]).replaceFirst("^", Matcher.quoteReplacement(prefix));
      }
      case 8, 9 ->
          "("
              + predicate(entity, prefix, depth - 1)
              + " OR "
              + predicate(entity, prefix, depth - 1)
              + ")";
      case 10 ->
          "("
              + predicate(entity, prefix, depth - 1)
              + " AND "
              + predicate(entity, prefix, depth - 1)
              + ")";
      case 11 -> "NOT (" + predicate(entity, prefix, depth - 1) + ")";
      case 12 ->
          "SUBQUERY("
              + prefix
              + many[0]
              + ", "
              + variable
              + ", "
              + predicate(many[1], variable + ".", depth - 1)
              + ").@count > "
              + random.nextInt(2);
      default ->
          "SUBQUERY("
              + prefix
              + many[0]
              + ", "
              + variable
              + ", "
              + variable
              + ".name >= "
              + prefix
              + "name).@count != 1";
    };
  }

  public int between(int low, int high) {
    return low + random.nextInt(high - low + 1);
  }

  private List<Object> operations(int n) {
    String entity = entity();
    String id = id(entity);
    String[] many =
        pick(MANYS.get(entity).stream().filter(path -> !path.contains(".")).toList()).split(":");
    return switch (random.nextInt(20)) {
      case 0 ->
          List.of(
              op("upsert", entity, "id", id),
              op(random.nextInt(4) == 0 ? "erase" : "delete", entity, "id", id));
      case 1 ->
          List.of(
              op("upsert", "Item", "id", "I" + id.substring(1)),
              delete("Item", "I" + id.substring(1)),
              op(
                  "insert",
                  pick(List.of("Item", "Special")),
                  "id",
                  "I" + id.substring(1),
                  "values",
                  values("Item", 3)));
      case 2 ->
          List.of(
              op(
                  "updateWhere",
                  entity,
                  "where",
                  predicate(entity, "", 1),
                  "values",
                  values(entity, 1)));
      case 3 ->
          List.of(
              op(
                  "deleteWhere",
                  "Item",
                  "where",
                  "rank == " + literal("integer") + " AND " + predicate("Item", "", 0)));
      case 4 ->
          List.of(
              op(
                  "first",
                  entity,
                  "sort",
                  sort(entity),
                  "where",
                  predicate(entity, "", 0),
                  "as",
                  "f" + n),
              op("update", entity, "id", ref("f" + n + ".id"), "values", values(entity, 2)));
      case 5 ->
          List.of(
              op(
                  "upsert",
                  "Item",
                  "id",
                  id("Item"),
                  "add",
                  map("price", pick(VALUES.get("decimal")))));
      case 6, 7, 8, 9 ->
          List.of(op("upsert", entity, "id", id, "link", map(many[0], List.of(id(many[1])))));
      case 10 ->
          List.of(
              op(
                  "upsert",
                  entity,
                  "id",
                  id,
                  "unlink",
                  map(many[0], List.of(id(many[1]), id(many[1]), id(many[1])))));
      default ->
          List.of(op("upsert", entity, "id", id, "values", values(entity, 1 + random.nextInt(3))));
    };
  }

  private Map<String, Object> values(String entity, int count) {
    List<String> choices =
        switch (entity) {
          case "Item" ->
              Stream.concat(
                      ITEM_TYPES.entrySet().stream()
                          .map(type -> type.getKey() + ":" + type.getValue()),
                      Stream.of(
                          "rank:integer",
                          "name:string",
                          "group:Group",
                          "group:Group",
                          "parent:Item",
                          "twin:Item",
                          "badge:Tag",
                          "extra:json"))
                  .toList();
          case "Group" -> List.of("name:string", "rank:integer", "emblem:Tag");
          default -> List.of("name:string", "owner:Group");
        };
    Map<String, Object> values = new LinkedHashMap<>();
    for (int i = 0; i < count; i++) {
      String[] property = pick(choices).split(":");
      boolean optional =
          !List.of("price", "done").contains(property[0])
              && !(entity.equals("Group") && property[0].equals("rank"));
      values.put(property[0], optional && chance(15) ? null : valueOf(property[1]));
    }
    return values;
  }

  private String comparison(String prefix, String typedPath) {
    String[] path = typedPath.split(":");
    return prefix
        + path[0]
        + switch (random.nextInt(8)) {
          case 0 -> pick(List.of(" == nil", " != nil"));
          case 1 ->
              " IN {" + literal(path[1]) + ", " + literal(path[1]) + pick(List.of("}", ", nil}"));
          case 2 -> " BETWEEN {" + literal(path[1]) + ", " + literal(path[1]) + "}";
          default -> pick(List.of(" == ", " != ", " < ", " <= ", " > ", " >= ")) + literal(path[1]);
        };
  }

  private String number(String entity, String prefix) {
    return chance(35)
        ? literal("decimal")
        : prefix
            + pick(paths.get(entity).stream()
                    .filter(path -> path.matches(".*:(integer|decimal|double)"))
                    .toList())
                .split(":")[0];
  }

  private String literal(String type) {
    Object value = pick(VALUES.get(type.equals("integer") && chance(15) ? "decimal" : type));
    return value instanceof String text ? "'" + text.replace("\\", "\\\\") + "'" : value.toString();
  }

  private String path(String entity, String type) {
    return pick(paths.get(entity).stream().filter(path -> path.endsWith(type)).toList())
        .split(":")[0];
  }

  private String id(String entity) {
    return entity.substring(0, 1) + random.nextInt(SIZES.get(entity));
  }

  private boolean chance(int percent) {
    return random.nextInt(100) < percent;
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private String pattern() {
    return chance(30)
        ? pick(List.of("'*'", "'?'", "'a*'", "'*%'", "'?_?'", "'*É'", "'a\\\\\\\\b'"))
        : literal("string");
  }

  /** A value of an attribute type, or the id of an object of an entity. */
  private Object valueOf(String type) {
    if (SIZES.containsKey(type)) {
      return id(type);
    }
    return type.equals("json")
        ? map("k", List.of(pick(VALUES.get("decimal")), "\t"))
        : pick(VALUES.get(type));
  }
}
