package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.rule.Verb;
import dev.livefetch.internal.rule.WriteAccess;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.wire.Fields;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The operations of a mutation, and the fields that each can have. */
enum OperationType {
  INSERT("insert", "entity", "id", "values", "link", "as"),
  UPDATE(
      "update",
      "entity",
      "id",
      "values",
      "add",
      "max",
      "min",
      "link",
      "unlink",
      "if",
      "ifVersion",
      "ifUnchangedSince",
      "variables",
      "as"),
  UPSERT("upsert", UPDATE),
  DELETE(
      "delete",
      "entity",
      "id",
      "ifExists",
      "if",
      "ifVersion",
      "ifUnchangedSince",
      "variables",
      "as"),
  ERASE("erase", "entity", "id", "if", "ifVersion", "ifUnchangedSince", "variables"),
  UPDATE_WHERE(
      "updateWhere", "entity", "where", "values", "add", "max", "min", "variables", "limit"),
  DELETE_WHERE("deleteWhere", "entity", "where", "variables", "limit"),
  FIRST("first", "entity", "where", "sort", "variables", "as"),
  REQUIRE("require", "entity", "where", "exists", "variables"),
  CALL("call", "command", "args");

  private static final Map<String, OperationType> BY_NAME =
      Arrays.stream(values()).collect(Collectors.toMap(type -> type.text, type -> type));

  private final String text;
  private final List<String> fields;

  OperationType(String text, String... fields) {
    this.text = text;
    this.fields = Stream.concat(Stream.of("op"), Stream.of(fields)).toList();
  }

  OperationType(String text, OperationType withSameFields) {
    this.text = text;
    this.fields = withSameFields.fields;
  }

  /** The type that an operation's {@code op} names. */
  static OperationType of(@Nullable Object json) {
    String op = new Fields(json, "an operation", Code.MALFORMED).string("op");
    OperationType type = BY_NAME.get(op);
    if (type == null) {
      throw Code.MALFORMED.at(
          "op",
          "there is no operation " + quote(op) + "." + Suggestion.among(BY_NAME.keySet(), op));
    }
    return type;
  }

  /** Refuses what an end user's roles rule out whatever the data is. */
  void check(Fields fields, WriteAccess access) {
    switch (this) {
      case INSERT -> access.check(fields, List.of(Verb.INSERT));
      case UPDATE -> access.check(fields, List.of(Verb.UPDATE));
      case UPSERT -> access.check(fields, List.of(Verb.INSERT, Verb.UPDATE));
      case DELETE -> access.check(fields, List.of(Verb.DELETE));
      case ERASE -> access.check(fields, List.of(Verb.ERASE));
      case CALL -> access.checkCall(fields);
      case UPDATE_WHERE, DELETE_WHERE, FIRST, REQUIRE ->
          throw Code.FORBIDDEN.at(
              "op",
              "this token cannot use " + quote(text) + ". A command can do it on its behalf.");
    }
  }

  /** Refuses a field that this type does not have. */
  Fields fieldsOf(@Nullable Object json) {
    return new Fields(json, text, Code.MALFORMED).only(fields);
  }
}
