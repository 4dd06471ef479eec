package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.confinement.ConfinedContext.edit;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Syntax;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.Clauses;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.operation.Command;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads the operations of one mutation, in order. What can be checked without data is checked here.
 */
final class OperationReader {
  private static final List<String> UPDATE_FIELDS =
      List.of(
          "op",
          "entity",
          "id",
          "values",
          "add",
          "link",
          "unlink",
          "if",
          "ifVersion",
          "variables",
          "as");
  private static final Map<String, List<String>> FIELDS =
      Map.of(
          "insert", List.of("op", "entity", "id", "values", "link", "as"),
          "update", UPDATE_FIELDS,
          "upsert", UPDATE_FIELDS,
          "delete", List.of("op", "entity", "id", "if", "ifVersion", "variables", "as"),
          "updateWhere", List.of("op", "entity", "where", "values", "add", "variables"),
          "deleteWhere", List.of("op", "entity", "where", "variables"),
          "first", List.of("op", "entity", "where", "sort", "variables", "as"),
          "require", List.of("op", "entity", "where", "exists", "variables"),
          "call", List.of("op", "command", "args"));

  private final Model model;
  private final Limits limits;
  private final Map<String, Command> commands;
  private final String store;
  private final Function<String, Syntax> parser;
  private final WorkBudget binding;
  private final References references = new References();
  private final List<GraphKey> needs = new ArrayList<>(2);

  OperationReader(
      Model model,
      Limits limits,
      Map<String, Command> commands,
      String store,
      Function<String, Syntax> parser) {
    this.model = model;
    this.limits = limits;
    this.commands = commands;
    this.store = store;
    this.parser = parser;
    this.binding = new WorkBudget(limits);
  }

  List<GraphKey> needs() {
    return needs;
  }

  Step read(int index, @Nullable Object json) {
    String op = new Fields(json, "an operation", Code.MALFORMED).string("op");
    List<String> known = FIELDS.get(op);
    if (known == null) {
      throw Code.MALFORMED.at(
          "op", "there is no operation " + quote(op) + "." + Suggestion.among(FIELDS.keySet(), op));
    }
    Fields fields = new Fields(json, op, Code.MALFORMED).only(known);
    if (op.equals("call")) {
      return new Step(index, null, Calls.read(fields, commands, references));
    }
    Clauses clauses = Clauses.of(model, fields, limits);
    Function<NamedObjects, Object> action =
        switch (op) {
          case "insert" -> insert(clauses);
          case "update", "upsert" -> update(clauses, op.equals("upsert"));
          case "delete" -> delete(clauses);
          case "updateWhere" -> updateWhere(clauses);
          case "deleteWhere" -> deleteWhere(clauses);
          case "first" -> first(clauses);
          default -> require(clauses);
        };
    String name = fields.optionalString("as");
    if (name != null) {
      references.declare(name, clauses.entity());
    }
    return new Step(index, name, names -> edit(editor -> action.apply(names)));
  }

  private Function<NamedObjects, Object> insert(Clauses clauses) {
    Object id = clauses.fields().has("id") ? id(clauses) : null;
    Edits edits = edits(clauses, id);
    return names -> edits.insert(names, clauses.entity(), id == null ? null : resolveId(names, id));
  }

  private Function<NamedObjects, Object> update(Clauses clauses, boolean orInsert) {
    Object id = id(clauses);
    Edits edits = edits(clauses, id);
    BiConsumer<NamedObjects, @Nullable StoredObject> guard = guard(clauses);
    return names -> {
      String resolved = resolveId(names, id);
      StoredObject object =
          orInsert
              ? names.editor().find(clauses.entity(), resolved)
              : names.editor().get(clauses.entity(), resolved);
      guard.accept(names, object);
      return object == null
          ? edits.insert(names, clauses.entity(), resolved)
          : edits.update(names, object);
    };
  }

  private Function<NamedObjects, Object> delete(Clauses clauses) {
    Object id = id(clauses);
    BiConsumer<NamedObjects, @Nullable StoredObject> guard = guard(clauses);
    if (id instanceof String known) {
      clauses.entity().relationships().stream()
          .filter(Relationship::many)
          .forEach(many -> needs.add(new Group.Side(store, many, known)));
    }
    return names -> {
      StoredObject object = names.editor().get(clauses.entity(), resolveId(names, id));
      guard.accept(names, object);
      names.editor().delete(List.of(object));
      return object;
    };
  }

  private Function<NamedObjects, Object> updateWhere(Clauses clauses) {
    Function<NamedObjects, List<StoredObject>> matches = matches(clauses, true, 0);
    Edits edits = edits(clauses, null);
    return names -> {
      List<StoredObject> objects = matches.apply(names);
      // Writing a one-to-one can change a later match, so each is read again if it changed.
      objects.forEach(
          object ->
              edits.update(
                  names,
                  names.editor().layer().change(object.key()) == null
                      ? object
                      : names.latest(object)));
      return Map.of("count", objects.size());
    };
  }

  private Function<NamedObjects, Object> deleteWhere(Clauses clauses) {
    Function<NamedObjects, List<StoredObject>> matches = matches(clauses, true, 0);
    return names -> {
      List<StoredObject> objects = matches.apply(names);
      names.editor().delete(objects);
      return Map.of("count", objects.size());
    };
  }

  private Function<NamedObjects, Object> first(Clauses clauses) {
    clauses.fields().required("as");
    Function<NamedObjects, List<StoredObject>> matches = matches(clauses, false, 1);
    return names ->
        matches.apply(names).stream()
            .findFirst()
            .orElseThrow(() -> Code.NOT_FOUND.at("where", "no " + matching(clauses)));
  }

  private Function<NamedObjects, Object> require(Clauses clauses) {
    boolean wanted = clauses.fields().flag("exists", true);
    Function<NamedObjects, List<StoredObject>> matches = matches(clauses, true, 1);
    return names -> {
      if (matches.apply(names).isEmpty() == wanted) {
        throw Code.PRECONDITION_FAILED.at("where", (wanted ? "no " : "some ") + matching(clauses));
      }
      return Map.of("exists", wanted);
    };
  }

  private static String matching(Clauses clauses) {
    return clauses.entity()
        + (clauses.fields().has("where")
            ? " matches " + quote(clauses.fields().get("where"))
            : " exists");
  }

  private Function<NamedObjects, List<StoredObject>> matches(
      Clauses clauses, boolean needsWhere, long limit) {
    if (needsWhere) {
      clauses.fields().required("where");
    }
    Function<NamedObjects, Condition> where = predicate(clauses, "where");
    List<Selection.SortKey> sort = clauses.sort(false);
    return names ->
        names
            .editor()
            .select(new Selection(clauses.entity(), true, where.apply(names), sort, 0, limit));
  }

  /**
   * {@code ifVersion} is held against the version before the mutation, which is 0 for a missing
   * object.
   */
  private BiConsumer<NamedObjects, @Nullable StoredObject> guard(Clauses clauses) {
    Fields fields = clauses.fields();
    long expected = fields.count("ifVersion", -1);
    Function<NamedObjects, Condition> condition =
        fields.has("if") ? predicate(clauses, "if") : null;
    return (names, object) -> {
      if (expected >= 0) {
        Change change = object == null ? null : names.editor().layer().change(object.key());
        StoredObject saved = change == null ? object : change.before();
        long version = saved == null ? 0 : saved.version();
        if (version != expected) {
          throw Code.VERSION_CONFLICT.at(
              "ifVersion",
              (object == null ? "the missing " + clauses.entity() : object)
                  + " is at version "
                  + version
                  + ", not "
                  + expected);
        }
      }
      if (condition != null
          && object != null
          && !names.editor().evaluator().test(condition.apply(names), object)) {
        throw Code.PRECONDITION_FAILED.at(
            "if", object + " does not match " + quote(fields.get("if")));
      }
    };
  }

  private Function<NamedObjects, Condition> predicate(Clauses clauses, String field) {
    String text = clauses.fields().optionalString(field);
    if (text == null) {
      return names -> Condition.always();
    }
    Syntax syntax = Faults.at(field, () -> parser.apply(text));
    Map<String, @Nullable Object> given = new LinkedHashMap<>();
    clauses
        .fields()
        .map("variables")
        .forEach(
            (name, value) ->
                given.put(name, Faults.at("variables." + name, () -> references.read(value))));
    Variables variables = Variables.of(given);
    // The check is repeated with real values when the operation runs, and only that result is kept.
    clauses.condition(
        field,
        syntax,
        variable -> variables.valueOf(variable) == null ? null : Variables.UNBOUND,
        binding);
    return names ->
        clauses.condition(
            field, syntax, variable -> names.resolve(variables.valueOf(variable)), binding);
  }

  private Edits edits(Clauses clauses, @Nullable Object id) {
    Edits edits = new Edits(clauses.entity(), clauses.fields(), references, limits);
    edits.needs(store, clauses.entity(), id instanceof String known ? known : null, needs);
    return edits;
  }

  /** Returns an id or a reference to one. */
  private Object id(Clauses clauses) {
    Object given = clauses.fields().required("id");
    return Faults.at(
        "id",
        () -> {
          Object input = references.read(given);
          if (input instanceof NamedObjects.Reference) {
            return input;
          }
          String id = Ids.id(input, "the id", limits);
          needs.add(new ObjectKey(store, clauses.entity().root(), id));
          return id;
        });
  }

  private String resolveId(NamedObjects names, Object id) {
    return id instanceof String known
        ? known
        : Faults.at("id", () -> Ids.id(names.resolve(id), "the id", limits));
  }
}
