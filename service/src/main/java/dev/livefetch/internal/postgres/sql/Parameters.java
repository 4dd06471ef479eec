package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jdbi.v3.core.argument.Argument;
import org.jdbi.v3.core.statement.SqlStatement;
import org.jspecify.annotations.Nullable;

/** The bound values of one statement. Users' text enters SQL in no other way. */
public final class Parameters {
  private final List<Argument> values = new ArrayList<>();

  static Argument array(@Nullable String[] items) {
    return (position, statement, context) -> statement.setObject(position, items);
  }

  public String value(@Nullable Object value, ValueType type) {
    String text = SqlValues.text(value);
    return add(
        (position, statement, context) -> statement.setString(position, text),
        SqlValues.typeName(type),
        type);
  }

  public String values(Collection<?> items, ValueType type) {
    return add(
        array(items.stream().map(SqlValues::text).toArray(String[]::new)),
        SqlValues.typeName(type) + "[]",
        type);
  }

  public <S extends SqlStatement<S>> S bind(S statement) {
    for (int i = 0; i < values.size(); i++) {
      statement.bind("p" + i, values.get(i));
    }
    return statement;
  }

  private String add(Argument argument, String sqlType, ValueType type) {
    values.add(argument);
    return "CAST(:p" + (values.size() - 1) + " AS " + sqlType + ")" + SqlValues.collation(type);
  }
}
