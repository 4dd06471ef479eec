package dev.livefetch.internal.remote;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.wire.Fields;

/** Reads the published form of an object. */
public final class Forms {
  private Forms() {}

  public static DataObject object(Fields form) {
    return new DataObject(
        form.string("entity"), form.string("id"), form.count("version", 0), form.map("values"));
  }
}
