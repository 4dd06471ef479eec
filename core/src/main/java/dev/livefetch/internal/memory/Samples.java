package dev.livefetch.internal.memory;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * Sample objects that satisfy a model. Each depends only on the seed, its entity and its index, so
 * any of them can be made again, and writing one twice changes nothing.
 */
public final class Samples {
  /** How many objects share one related object, where the relationship allows it. */
  private static final int SHARING = 8;

  private static final int MAX_RELATED = 1000;

  private final Entity entity;
  private final int count;
  private final long seed;

  private record Sample(Entity entity, int index) {}

  public Samples(Entity entity, int count, long seed) {
    this.entity = entity;
    this.count = count;
    this.seed = seed;
  }

  /** The upsert of one object, and then those of the objects that it leads to. */
  public List<Map<String, Object>> operations(int index) {
    List<Sample> wanted = new ArrayList<>(List.of(new Sample(concrete(entity, index), index)));
    List<Map<String, Object>> operations = new ArrayList<>();
    for (int next = 0; next < wanted.size(); next++) {
      if (next == MAX_RELATED) {
        throw Code.INVALID_REQUEST.because(
            "each "
                + entity
                + " requires more than "
                + MAX_RELATED
                + " other objects, so no samples can be made");
      }
      Sample sample = wanted.get(next);
      Map<String, @Nullable Object> values = new LinkedHashMap<>();
      for (Property property : sample.entity().stored()) {
        Random random =
            new Random(
                new SplittableRandom(
                        Objects.hash(seed, property.toString()) * 1_000_003L + sample.index())
                    .nextLong());
        if (property instanceof Attribute attribute) {
          boolean unique = isUnique(sample.entity(), property);
          boolean nil = property.optional() && !unique && random.nextInt(5) == 0;
          int serial = unique ? serial(sample) : -1;
          values.put(
              property.name(), nil ? null : new SampleValues(attribute, random).make(serial, seed));
        } else if (property instanceof Relationship toOne
            && (!toOne.optional() || isWorthFilling(toOne, sample))) {
          int other =
              toOne.oneToOne() || isUnique(sample.entity(), toOne)
                  ? sample.index()
                  : random.nextInt(Math.max(1, count / SHARING));
          Sample target = new Sample(concrete(toOne.target(), other), other);
          values.put(property.name(), id(target));
          if (!wanted.contains(target)) {
            wanted.add(target);
          }
        }
      }
      operations.add(
          Map.of(
              "op",
              "upsert",
              "entity",
              sample.entity().name(),
              "id",
              id(sample),
              "values",
              values));
    }
    return operations;
  }

  /** An optional to-one is filled on the asked entity alone, which keeps each mutation small. */
  private boolean isWorthFilling(Relationship toOne, Sample sample) {
    return sample.entity().isA(entity)
        && toOne.target().root() != entity.root()
        && toOne.target().family().stream().anyMatch(member -> !member.isAbstract());
  }

  /** Entities of one hierarchy share their constraints, so they take turns. */
  private static int serial(Sample sample) {
    List<Entity> family =
        sample.entity().root().family().stream().filter(member -> !member.isAbstract()).toList();
    return sample.index() * family.size() + family.indexOf(sample.entity());
  }

  private String id(Sample sample) {
    return sample.entity().name().toLowerCase(Locale.ROOT)
        + "-"
        + seed
        + "-"
        + (sample.index() + 1);
  }

  /** One property of each constraint differs in every object: the one with the most room to. */
  private static boolean isUnique(Entity entity, Property property) {
    return entity.indexes().stream()
        .filter(Index::unique)
        .anyMatch(
            index ->
                property
                    == Collections.max(index.properties(), Comparator.comparingInt(Samples::room)));
  }

  private static int room(Property property) {
    if (!(property instanceof Attribute attribute)) {
      return 2;
    }
    if (attribute.type() == ValueType.BOOLEAN || !attribute.bounds().oneOf().isEmpty()) {
      return 0;
    }
    boolean bounded = attribute.bounds().max() != null || attribute.bounds().pattern() != null;
    return bounded ? 1 : 3;
  }

  private static Entity concrete(Entity entity, int index) {
    List<Entity> choices =
        entity.isAbstract()
            ? entity.family().stream().filter(member -> !member.isAbstract()).toList()
            : List.of(entity);
    if (choices.isEmpty()) {
      throw Code.INVALID_REQUEST.because(
          entity + " is abstract and has no descendant that is not, so no samples can be made");
    }
    return choices.get(index % choices.size());
  }
}
