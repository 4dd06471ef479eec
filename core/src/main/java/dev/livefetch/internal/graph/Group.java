package dev.livefetch.internal.graph;

import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Names a set of ids. */
public sealed interface Group extends GraphKey {
  enum Kind {
    SIDE,
    UNIQUE_VALUES,
    LINK
  }

  Kind kind();

  /** The objects that one object's relationship leads to. */
  record Side(String store, Relationship relationship, String id) implements Group {
    @Override
    public Kind kind() {
      return Kind.SIDE;
    }

    public ObjectKey owner() {
      return new ObjectKey(store, relationship.owner().root(), id);
    }
  }

  /** The objects that have these canonical values in a uniqueness constraint. */
  record UniqueValues(String store, Index index, List<Object> values) implements Group {
    @Override
    public Kind kind() {
      return Kind.UNIQUE_VALUES;
    }

    /** Returns null if a value is nil, since nil never clashes. */
    public static @Nullable UniqueValues of(
        String store, Index index, Function<Property, @Nullable Object> valueOf) {
      List<Object> values = new ArrayList<>();
      for (Property property : index.properties()) {
        Object value = valueOf.apply(property);
        if (value == null) {
          return null;
        }
        values.add(Values.canonical(value));
      }
      return new UniqueValues(store, index, values);
    }
  }

  /** One many-to-many link, under the side that owns it. Holds {@code to} while the link exists. */
  record Link(String store, Relationship relationship, String from, String to) implements Group {
    @Override
    public Kind kind() {
      return Kind.LINK;
    }

    /** Takes either side. A relationship that is its own inverse has the lower id first. */
    public static Link of(String store, Relationship side, String owner, String member) {
      boolean owns =
          side.inverse() == side ? Unicode.compare(owner, member) <= 0 : side.ownsLinks();
      return owns
          ? new Link(store, side, owner, member)
          : new Link(store, side.inverse(), member, owner);
    }

    public Side forward() {
      return new Side(store, relationship, from);
    }

    public Side backward() {
      return new Side(store, relationship.inverse(), to);
    }
  }
}
