package dev.livefetch.internal.source;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.json.JsonInput;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A part of a {@code json} source's mutation, with the places at which each record's values go in.
 */
sealed interface Template {
  /** Gives the value for a place. Returns {@link Pointer#MISSING} to leave the field out. */
  interface Filler {
    @Nullable Object fill(Slot slot);
  }

  @Nullable Object fill(Filler filler);

  /** Has no {@code $from} in it, so every record shares it. */
  record Literal(@Nullable Object value) implements Template {
    @Override
    public @Nullable Object fill(Filler filler) {
      return value;
    }
  }

  /**
   * One {@code $from}.
   *
   * @param path the field names and list indexes that lead to it
   * @param optional a record may lack the value
   */
  record Slot(Extract extract, List<Object> path, boolean optional) implements Template {
    @Override
    public @Nullable Object fill(Filler filler) {
      return filler.fill(this);
    }

    /** Whether it stands for an id or a value, and not for a part of the mutation's structure. */
    boolean holdsData() {
      return path.size() > 3 || (path.size() == 3 && path.get(2).equals("id"));
    }
  }

  record Entries(Map<String, Template> entries) implements Template {
    @Override
    public Object fill(Filler filler) {
      Map<String, @Nullable Object> filled = new LinkedHashMap<>(8);
      entries.forEach(
          (name, entry) -> {
            Object value = entry.fill(filler);
            if (value != Pointer.MISSING) {
              filled.put(name, value);
            }
          });
      return filled;
    }
  }

  record Items(List<Template> items) implements Template {
    @Override
    public Object fill(Filler filler) {
      List<@Nullable Object> filled = new ArrayList<>(items.size());
      for (Template item : items) {
        Object value = item.fill(filler);
        if (value != Pointer.MISSING) {
          filled.add(value);
        }
      }
      return filled;
    }
  }

  /** Takes whether a record may lack the value at each path. A fault has its path. */
  static Template parse(
      @Nullable Object json, List<Object> path, Predicate<List<Object>> optional) {
    if (Extract.isOne(json)) {
      try {
        return new Slot(Extract.parse(json), path, optional.test(path));
      } catch (RejectedException e) {
        throw new RejectedException(e.rejection().at(JsonInput.path(path)));
      }
    } else if (json instanceof Map<?, ?> fields) {
      Map<String, Template> entries = new LinkedHashMap<>();
      FaultList faults = new FaultList();
      fields.forEach(
          (name, value) ->
              faults.check(
                  () -> entries.put((String) name, parse(value, longer(path, name), optional))));
      faults.throwIfAny();
      return areLiteral(entries.values()) ? new Literal(json) : new Entries(entries);
    } else if (json instanceof List<?> list) {
      List<Template> items =
          FaultList.map(
              IntStream.range(0, list.size()).boxed().toList(),
              index -> parse(list.get(index), longer(path, index), optional));
      return areLiteral(items) ? new Literal(json) : new Items(items);
    }
    return new Literal(json);
  }

  private static boolean areLiteral(Collection<Template> parts) {
    return parts.stream().allMatch(Literal.class::isInstance);
  }

  private static List<Object> longer(List<Object> path, Object step) {
    return Stream.concat(path.stream(), Stream.of(step)).toList();
  }
}
