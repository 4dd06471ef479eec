package dev.livefetch.internal.request;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Binder;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Folding;
import dev.livefetch.internal.predicate.KeyPaths;
import dev.livefetch.internal.predicate.Misreadings;
import dev.livefetch.internal.predicate.Parser;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Syntax;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the fields that fetch requests, views and operations share. */
public record Clauses(Entity entity, Names names, Fields fields, Limits limits) {
  private static final int MAX_SORT_KEYS = 24;
  static final int MAX_PROPERTIES = 300;
  private static final Pattern SORT_KEY =
      Pattern.compile(
          "([+-]?)(.*?)(\\[\\w*])?(?i)(?: +(asc|desc))?(?: +nulls +(first|last))?", Pattern.DOTALL);

  public static Clauses of(Names names, Fields fields, Limits limits) {
    return new Clauses(names.entity(fields.string("entity")), names, fields, limits);
  }

  /** An absent predicate is true. */
  public Syntax syntax(String field) {
    String text = fields.optionalString(field);
    return text == null
        ? new Syntax.Literal(true, 1)
        : Faults.at(field, () -> Parser.parse(text, limits));
  }

  public Condition condition(String field, Syntax syntax, Variables variables, WorkMeter meter) {
    return condition(field, syntax, variables, meter, Misreadings.REFUSED);
  }

  public Condition condition(
      String field, Syntax syntax, Variables variables, WorkMeter meter, Misreadings misreadings) {
    return Faults.at(
        field, () -> Binder.bind(syntax, entity, names, variables, limits, meter, misreadings));
  }

  /** Checks the fields of {@link #selection} that need no entity. */
  public static void checkWindow(Fields fields, FaultList faults) {
    faults.check(() -> fields.flag("includeSubentities", true));
    faults.check(() -> fields.count("offset", 0));
    faults.check(() -> fields.count("limit", 0));
  }

  public Selection selection(Condition where, List<Selection.SortKey> sort) {
    return new Selection(
        entity,
        fields.flag("includeSubentities", true),
        where,
        sort,
        fields.count("offset", 0),
        fields.count("limit", 0));
  }

  /** With {@code grouped}, a key may be a total such as {@code @count}. */
  public List<Selection.SortKey> sort(boolean grouped) {
    return FaultList.map(strings("sort", MAX_SORT_KEYS), text -> sortKey(text, grouped));
  }

  private Selection.SortKey sortKey(String text, boolean grouped) {
    Matcher parts = SORT_KEY.matcher(text.strip());
    Folding folding = parts.matches() ? folding(parts.group(3)) : null;
    if (folding == null) {
      throw Code.INVALID_REQUEST.at(
          "sort", "the sort key " + quote(text) + " may end only in [c], [d] or [cd]");
    }
    if (!parts.group(1).isEmpty() && parts.group(4) != null) {
      throw Code.INVALID_REQUEST.at(
          "sort", "the sort key " + quote(text) + " gives its direction twice");
    }
    Expression value = comparable("sort", parts.group(2), grouped);
    if (folding != Folding.NONE && value.type() != ValueType.STRING) {
      throw Code.INVALID_REQUEST.at(
          "sort",
          "[c] and [d] need a string, but "
              + quote(parts.group(2))
              + " is "
              + value.type().description());
    }
    boolean descending = parts.group(1).equals("-") || "desc".equalsIgnoreCase(parts.group(4));
    return new Selection.SortKey(
        folding == Folding.NONE
            ? Expression.Collated.of(value)
            : Expression.Folded.of(folding, value),
        descending,
        parts.group(5) == null ? !descending : parts.group(5).equalsIgnoreCase("first"));
  }

  public List<Projection> projections(String field, boolean grouped) {
    return FaultList.map(
        new LinkedHashSet<>(strings(field, MAX_PROPERTIES)),
        text -> new Projection(text, keyPath(field, text, grouped)));
  }

  public List<List<Relationship>> prefetch() {
    return FaultList.map(
        strings("prefetch", MAX_SORT_KEYS),
        text -> resolve("prefetch", text, () -> KeyPaths.relationships(entity, names, text)));
  }

  public Expression comparable(String field, String text, boolean grouped) {
    Expression value = keyPath(field, text, grouped);
    if (value.type() == ValueType.JSON) {
      throw Code.INVALID_REQUEST.at(
          field, quote(field) + " names " + quote(text) + ", but JSON is never compared");
    }
    return value;
  }

  Expression keyPath(String field, String text, boolean grouped) {
    Expression value = resolve(field, text, () -> KeyPaths.read(entity, names, text));
    if (value instanceof Expression.GroupTotal && !grouped) {
      throw Code.INVALID_REQUEST.at(
          field,
          quote(text)
              + " is a total of a group, so it needs a fetch whose \"result\" is \"dictionaries\", or \"groupBy\". The list's own belong in \"totals\"");
    }
    return value;
  }

  static <T> T resolve(String field, String text, Supplier<T> reader) {
    try {
      return reader.get();
    } catch (RejectedException e) {
      Rejection fault = e.rejection();
      Code code =
          Code.UNKNOWN_PROPERTY.describes(fault) ? Code.UNKNOWN_PROPERTY : Code.INVALID_REQUEST;
      throw new RejectedException(
          new Rejection(
              code.text(),
              quote(field) + " names " + quote(text) + ", " + fault.message(),
              /* op= */ null,
              field,
              fault.column()));
    }
  }

  private List<String> strings(String field, int max) {
    List<String> strings = fields.strings(field);
    checkCount(field, strings.size(), max);
    return strings;
  }

  static void checkCount(String field, int keyPaths, int max) {
    if (keyPaths > max) {
      throw Code.TOO_LARGE.at(field, quote(field) + " can hold at most " + max + " key paths");
    }
  }

  private static @Nullable Folding folding(@Nullable String options) {
    return options == null ? Folding.NONE : Folding.named(options);
  }
}
