package dev.livefetch.internal.postgres.sql;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.predicate.CalendarUnit;
import dev.livefetch.internal.predicate.Casing;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Folding;
import dev.livefetch.internal.predicate.ZoneTable;
import dev.livefetch.internal.value.ValueType;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * SQL functions that give exactly what Java gives, whatever the server's locale and its versions of
 * Unicode and the zones. Indexes hold their results, so what a name stands for never changes: the
 * names of those for text end in the Unicode version.
 */
public final class SqlFunctions {
  private SqlFunctions() {}

  /** What makes each function, by its name. */
  public static Map<String, Supplier<Sql>> definitions() {
    Map<String, Supplier<Sql>> all = new LinkedHashMap<>();
    Stream.of(Folding.C, Folding.D, Folding.CD)
        .forEach(folding -> all.put(name(folding), () -> definition(folding)));
    Stream.of(Casing.values()).forEach(casing -> all.put(name(casing), () -> definition(casing)));
    all.put("_shift", SqlFunctions::shiftDefinition);
    all.put("_local_date", SqlFunctions::localDateDefinition);
    return all;
  }

  static Sql fold(Folding folding, Sql text) {
    return Sql.of("{0}({1})", Sql.plainName(name(folding)), text);
  }

  static Sql call(Expression.Function function, List<Sql> arguments) {
    Sql first = arguments.get(0);
    return switch (function) {
      case LOWERCASE -> mapCase(Casing.LOWER, first);
      case UPPERCASE -> mapCase(Casing.UPPER, first);
      case INITIAL ->
          Sql.of(
              "left({0}, 1)",
              mapCase(Casing.UPPER, Sql.of("left({0}, 1)", fold(Folding.D, first))));
      case LENGTH -> Sql.of("CAST(length({0}) AS bigint)", first);
      case ABS -> Sql.of("abs({0})", first);
      case ROUND -> Sql.of("round({0}, CAST({1} AS integer))", first, arguments.get(1));
      case COALESCE -> Sql.of("coalesce({0})", Sql.list(arguments.stream()));
      case SORTED_AS -> first;
    };
  }

  static Sql shift(ValueType type, Sql time, Sql seconds) {
    return type == ValueType.TIMESTAMP
        ? Sql.of("_shift({0}, {1})", time, seconds)
        : Sql.of(
            "CAST(_shift(CAST({0} AS timestamp) AT TIME ZONE 'UTC', {1}) AT TIME ZONE 'UTC' AS date)",
            time, seconds);
  }

  static Sql period(Expression.Period period, Sql time) {
    Sql date = period.time().type() == ValueType.DATE ? time : localDate(time, period.zone());
    return period.unit() == CalendarUnit.DAY
        ? date
        : Sql.of(
            "CAST(date_trunc({0}, CAST({1} AS timestamp)) AS date)",
            Sql.literal(period.unit().name()), date);
  }

  private static Sql localDate(Sql time, ZoneId zone) {
    if (zone.equals(ZoneOffset.UTC)) {
      return Sql.of("CAST({0} AT TIME ZONE 'UTC' AS date)", time);
    }
    ZoneTable table = ZoneTable.of(zone);
    return Sql.of(
        "_local_date({0}, {1}, {2})", time, array(table.changes()), array(table.offsets()));
  }

  private static Sql array(List<? extends Number> numbers) {
    return Sql.literal(numbers.stream().map(Number::toString).collect(joining(",", "{", "}")));
  }

  private static Sql mapCase(Casing casing, Sql text) {
    return Sql.of("{0}({1})", Sql.plainName(name(casing)), text);
  }

  private static String name(Folding folding) {
    return "_fold_" + folding.name().toLowerCase(Locale.ROOT) + "_" + Folding.unicodeVersion();
  }

  private static String name(Casing casing) {
    return "_" + casing.name().toLowerCase(Locale.ROOT) + "_" + Folding.unicodeVersion();
  }

  private static Sql definition(Folding folding) {
    return mapping(
        name(folding),
        folding.ignoresCase() ? Sql.of("lower(input COLLATE \"C\")") : Sql.of("input"),
        Sql.of("input"),
        folding.table(),
        folding.ignoresMarks()
            ? Sql.of(
                "CASE WHEN ascii(point) BETWEEN 44032 AND 55203 THEN normalize(point, NFD) ELSE point END")
            : Sql.of("point"));
  }

  private static Sql definition(Casing casing) {
    return casing == Casing.UPPER
        ? mapping(
            name(casing),
            Sql.of("upper(input COLLATE \"C\")"),
            Sql.of("input"),
            casing.table(),
            Sql.of("point"))
        : mapping(
            name(casing),
            Sql.of("lower(input COLLATE \"C\")"),
            Sql.of(
                "CASE WHEN strpos(input, 'Σ') = 0 THEN input ELSE regexp_replace(input, {0}, 'ς', 'g') END",
                Sql.literal(Casing.finalSigma())),
            casing.table(),
            Sql.of("point"));
  }

  /** A function that maps each code point of {@code text}, unless the input is ASCII. */
  private static Sql mapping(
      String name, Sql ascii, Sql text, Map<String, String> table, Sql otherwise) {
    return Sql.of(
        """
        CREATE FUNCTION {0}(input text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $body$
        BEGIN
          IF octet_length(input) = length(input) THEN
            RETURN {1};
          END IF;
          RETURN (
            SELECT string_agg(coalesce(CAST({2} AS jsonb) ->> point, {3}), '' ORDER BY place)
            FROM unnest(string_to_array({4}, NULL)) WITH ORDINALITY AS points (point, place));
        END
        $body$
        """,
        Sql.plainName(name), ascii, Sql.literal(JsonOutput.text(table)), otherwise, text);
  }

  /** The first test keeps the sum within what PostgreSQL's type can hold. */
  private static Sql shiftDefinition() {
    return Sql.of(
        """
        CREATE FUNCTION _shift(moment timestamptz, seconds numeric) RETURNS timestamptz
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $body$
        DECLARE
          utc timestamp := moment AT TIME ZONE 'UTC';
        BEGIN
          IF CAST(date_part('epoch', utc) AS numeric) + seconds NOT BETWEEN -7e10 AND 3e11 THEN
            RETURN NULL;
          END IF;
          utc := utc + make_interval(
            days => CAST(div(seconds, 86400) AS integer), secs => trunc(mod(seconds, 86400), 6));
          RETURN CASE WHEN utc >= '0001-01-01' AND utc < '10000-01-01' THEN utc AT TIME ZONE 'UTC' END;
        END
        $body$
        """);
  }

  /** Takes a {@link ZoneTable}. */
  private static Sql localDateDefinition() {
    Sql second =
        Sql.of(
            "CAST(date_part('epoch', date_trunc('second', moment AT TIME ZONE 'UTC')) AS bigint)");
    return Sql.of(
        """
        CREATE FUNCTION _local_date(moment timestamptz, changes bigint[], offsets integer[]) RETURNS date
        LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $body$
          SELECT nullif(nullif(
            CAST((moment AT TIME ZONE 'UTC') + make_interval(secs => offsets[
              1 + width_bucket(least({0}, {1} + mod(greatest({0} - {1}, 0), {2})), changes)]) AS date),
            '0001-12-31 BC'), '10000-01-01')
        $body$
        """,
        second, Sql.number(ZoneTable.CYCLE_START), Sql.number(ZoneTable.CYCLE_SECONDS));
  }
}
