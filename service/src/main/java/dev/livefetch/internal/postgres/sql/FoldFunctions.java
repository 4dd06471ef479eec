package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.predicate.Folding;
import java.util.List;
import java.util.Locale;

/**
 * SQL functions that fold text exactly as {@link Folding} does, whatever the server's Unicode
 * version.
 */
public final class FoldFunctions {
  /** The foldings that have a function. */
  public static final List<Folding> FOLDINGS = List.of(Folding.C, Folding.D, Folding.CD);

  private FoldFunctions() {}

  /**
   * The name holds the Unicode version, so an index never outlives the function that it was built
   * with.
   */
  public static String name(Folding folding) {
    return "_fold_" + folding.name().toLowerCase(Locale.ROOT) + "_" + Folding.unicodeVersion();
  }

  static Sql call(Folding folding, Sql text) {
    return Sql.of("{0}({1})", Sql.plainName(name(folding)), text);
  }

  public static Sql definition(Folding folding) {
    return Sql.of(
        """
        CREATE FUNCTION {0}(input text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $body$
        BEGIN
          IF octet_length(input) = length(input) THEN
            RETURN {1};
          END IF;
          RETURN (
            SELECT string_agg(coalesce(CAST({2} AS jsonb) ->> point, {3}), '' ORDER BY place)
            FROM unnest(string_to_array(input, NULL)) WITH ORDINALITY AS points (point, place));
        END
        $body$
        """,
        Sql.plainName(name(folding)),
        folding.ignoresCase() ? Sql.of("lower(input COLLATE \"C\")") : Sql.of("input"),
        Sql.literal(JsonOutput.text(folding.table())),
        folding.ignoresMarks()
            ? Sql.of(
                "CASE WHEN ascii(point) BETWEEN 44032 AND 55203 THEN normalize(point, NFD) ELSE point END")
            : Sql.of("point"));
  }
}
