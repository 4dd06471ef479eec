package dev.livefetch.internal.mutation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.request.Clauses;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads the edits of one operation: each {@link Edits.Field}. */
final class EditsReader {
  private static final List<Edits.Field> FIELDS = List.of(Edits.Field.values());

  /** The edits that hold no {@code $ref}, which are all that can be checked before they run. */
  private final Edits known;

  private final References references;
  private final List<Key.Edit<DataObject>> edits = new ArrayList<>(4);
  private boolean hasReferences;

  /** Throws the first fault that shows without any data. */
  EditsReader(Clauses clauses, References references) {
    this.known = new Edits(clauses.entity(), clauses.limits());
    this.references = references;
    for (Edits.Field field : FIELDS) {
      clauses
          .fields()
          .map(field.text())
          .forEach(
              (name, input) -> {
                try {
                  edits.add(
                      new Key.Edit<>(
                          field.text(), name, read(field, known.property(field, name), input)));
                } catch (RejectedException e) {
                  throw Edits.at(field, name, e);
                }
              });
    }
  }

  /** Lists what applying the edits to the object with that id will read. */
  void needs(String store, @Nullable String id, List<GraphKey> needs) {
    known.needs(store, id, needs);
  }

  /** Gives the edits of one run, with each {@code $ref} replaced. */
  Function<NamedObjects, Key.Edit<DataObject>[]> edits() {
    List<Key.Edit<DataObject>> read = edits;
    if (!hasReferences) {
      Key.Edit<DataObject>[] fixed = Edits.toArray(read);
      return names -> fixed;
    }
    return names ->
        Edits.toArray(
            read.stream()
                .map(
                    edit ->
                        new Key.Edit<DataObject>(
                            edit.field(),
                            edit.property(),
                            Faults.at(
                                edit.field() + "." + edit.property(),
                                () -> names.resolve(edit.value()))))
                .toList());
  }

  private @Nullable Object read(Edits.Field field, Property property, @Nullable Object input) {
    Object marked = property.type() == ValueType.JSON ? input : references.read(input);
    if (marked instanceof NamedObjects.Reference) {
      hasReferences = true;
      return marked;
    }
    if (property.slot() < 0 && marked instanceof List<?> ids) {
      List<?> literal = ids.stream().filter(id -> !(id instanceof NamedObjects.Reference)).toList();
      hasReferences |= literal.size() < ids.size();
      known.put(field, property, literal);
      return ids;
    }
    return known.put(field, property, marked);
  }
}
