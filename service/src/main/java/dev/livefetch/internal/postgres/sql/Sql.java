package dev.livefetch.internal.postgres.sql;

import com.google.errorprone.annotations.CompileTimeConstant;
import dev.livefetch.data.Bytes;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A piece of SQL with the values that it binds. Immutable.
 *
 * <p>Text enters only as a constant template, which the compiler checks, or quoted as a name or a
 * literal. Pieces are put together and never taken apart: only the connection reads the text.
 */
public final class Sql {
  public static final Sql EMPTY = of("");

  private static final Pattern PLACEHOLDER = Pattern.compile("\\{(\\d)}");

  private final String text;

  /**
   * For each {@code ?} in order: a string, a byte array, null, or an array of those or of longs.
   */
  private final List<@Nullable Object> bindings;

  private Sql(String text, List<@Nullable Object> bindings) {
    this.text = text;
    this.bindings = bindings;
  }

  /** Puts the parts in place of {@code {0}} to {@code {9}}. A part may stand several times. */
  public static Sql of(@CompileTimeConstant String template, Sql... parts) {
    if (parts.length == 0) {
      return new Sql(template, List.of());
    }
    StringBuilder text = new StringBuilder();
    List<@Nullable Object> bindings = new ArrayList<>();
    int copied = 0;
    for (Matcher place = PLACEHOLDER.matcher(template); place.find(); copied = place.end()) {
      Sql part = parts[Integer.parseInt(place.group(1))];
      text.append(template, copied, place.start()).append(part.text);
      bindings.addAll(part.bindings);
    }
    return new Sql(text.append(template, copied, template.length()).toString(), bindings);
  }

  public static Sql join(@CompileTimeConstant String separator, Stream<Sql> parts) {
    StringJoiner text = new StringJoiner(separator);
    List<@Nullable Object> bindings = new ArrayList<>();
    parts.forEachOrdered(
        part -> {
          text.add(part.text);
          bindings.addAll(part.bindings);
        });
    return new Sql(text.toString(), bindings);
  }

  /** The parts with commas between them. */
  public static Sql list(Stream<Sql> parts) {
    return join(", ", parts);
  }

  /** The only way that a name from a model enters SQL. */
  public static Sql name(String name) {
    return new Sql('"' + name.replace("\"", "\"\"") + '"', List.of());
  }

  /** A name that livefetch made up from lower-case letters, digits and underscores. */
  static Sql plainName(String name) {
    if (!name.chars()
        .allMatch(
            letter ->
                letter == '_'
                    || (letter >= 'a' && letter <= 'z')
                    || (letter >= '0' && letter <= '9'))) {
      throw new IllegalArgumentException(name + " needs quotes");
    }
    return new Sql(name, List.of());
  }

  public static Sql number(long number) {
    return new Sql(Long.toString(number), List.of());
  }

  /** For DDL, which cannot bind values. */
  public static Sql literal(String value) {
    String quoted = "'" + value.replace("'", "''").replace("\\", "\\\\") + "'";
    return new Sql(value.contains("\\") ? "E" + quoted : quoted, List.of());
  }

  /** A constant of the model, for DDL. */
  static Sql literal(@Nullable Object value, ValueType type) {
    String text = SqlValues.text(value);
    return of(
        "CAST({0} AS {1}){2}",
        text == null ? of("NULL") : literal(text),
        SqlValues.typeName(type),
        SqlValues.collation(type));
  }

  /** A bound value. Users' data enters SQL in no other way. */
  public static Sql value(@Nullable Object value, ValueType type) {
    return of(
        "CAST({0} AS {1}){2}",
        bound(value instanceof Bytes bytes ? bytes.toArray() : SqlValues.text(value)),
        SqlValues.typeName(type),
        SqlValues.collation(type));
  }

  /** A bound number that stands for no attribute. */
  public static Sql value(long number) {
    return value(number, ValueType.INTEGER);
  }

  public static Sql value(String text) {
    return value(text, ValueType.STRING);
  }

  public static Sql value(byte[] binary) {
    return of("CAST({0} AS bytea)", bound(binary));
  }

  /** A bound array. */
  public static Sql values(Collection<? extends @Nullable Object> items, ValueType type) {
    return of(
        "CAST({0} AS {1}[]){2}",
        bound(SqlValues.array(items, type)), SqlValues.typeName(type), SqlValues.collation(type));
  }

  /** Twelve digits that stand for the text, to name what it defines. */
  public String fingerprint() {
    return fingerprint("");
  }

  /** The same, for the text and something that it does not show. */
  public String fingerprint(String more) {
    return Fingerprint.shortHex(text + more);
  }

  /** For the connection alone. */
  public String text() {
    return text;
  }

  /** For the connection alone. */
  public List<@Nullable Object> bindings() {
    return Collections.unmodifiableList(bindings);
  }

  private static Sql bound(@Nullable Object value) {
    return new Sql("?", Collections.singletonList(value));
  }
}
