package dev.livefetch.internal.postgres;

import java.sql.Types;
import org.jdbi.v3.core.argument.AbstractArgumentFactory;
import org.jdbi.v3.core.argument.Argument;
import org.jdbi.v3.core.config.ConfigRegistry;

/** Binds a {@code String[]} as the driver's own array, with no copy and no lookup of its type. */
final class TextArrays extends AbstractArgumentFactory<String[]> {
  TextArrays() {
    super(Types.ARRAY);
  }

  @Override
  protected Argument build(String[] items, ConfigRegistry config) {
    return (position, statement, context) -> statement.setObject(position, items);
  }
}
