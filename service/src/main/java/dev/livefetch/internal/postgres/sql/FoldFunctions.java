package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.predicate.Folding;
import java.util.List;
import java.util.Locale;
import org.jdbi.v3.core.Handle;

/**
 * SQL functions that fold text exactly as {@link Folding} does, whatever the server's Unicode
 * version.
 */
public final class FoldFunctions {
  private FoldFunctions() {}

  /**
   * The name holds the Unicode version, so an index never outlives the function that it was built
   * with.
   */
  static String name(Folding folding) {
    return "_fold_" + folding.name().toLowerCase(Locale.ROOT) + "_" + Folding.unicodeVersion();
  }

  public static void ensure(Handle handle) {
    for (Folding folding : List.of(Folding.C, Folding.D, Folding.CD)) {
      if (handle
          .createQuery("SELECT to_regproc(:name) IS NULL")
          .bind("name", name(folding))
          .mapTo(Boolean.class)
          .one()) {
        Statements.run(handle, definition(folding));
      }
    }
  }

  private static String definition(Folding folding) {
    return """
        CREATE FUNCTION %s(input text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $body$
        BEGIN
          IF octet_length(input) = length(input) THEN
            RETURN %s;
          END IF;
          RETURN (
            SELECT string_agg(coalesce(CAST($table$%s$table$ AS jsonb) ->> point, %s), '' ORDER BY place)
            FROM unnest(string_to_array(input, NULL)) WITH ORDINALITY AS points (point, place));
        END $body$
        """
        .formatted(
            name(folding),
            folding.ignoresCase() ? "lower(input COLLATE \"C\")" : "input",
            JsonOutput.text(folding.table()),
            folding.ignoresMarks()
                ? "CASE WHEN ascii(point) BETWEEN 44032 AND 55203 THEN normalize(point, NFD) ELSE point END"
                : "point");
  }
}
