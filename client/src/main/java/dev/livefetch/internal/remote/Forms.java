package dev.livefetch.internal.remote;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.wire.Fields;

/** Reads the published form of an object, or of a group, which has no entity. */
public final class Forms {
  private Forms() {}

  public static DataObject object(Fields form) {
    return new DataObject(
        requireNonNullElse(form.optionalString("entity"), ""),
        form.string("id"),
        form.count("version", 0),
        form.map("values"));
  }

  /** A row of a fetch whose result is {@code dictionaries}. */
  public static DataObject dictionary(Fields row) {
    return new DataObject("", "", 0, row.all());
  }
}
