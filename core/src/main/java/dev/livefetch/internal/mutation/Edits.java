package dev.livefetch.internal.mutation;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.context.Inputs;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The {@code values}, {@code add}, {@code link} and {@code unlink} of one operation. */
final class Edits {
  private final Limits limits;
  private final Map<Property, @Nullable Object> values = new LinkedHashMap<>(4);
  private final Map<Property, @Nullable Object> amounts = new LinkedHashMap<>(2);
  private final List<Membership> memberships = new ArrayList<>(0);

  private record Membership(String path, Relationship many, Object id, boolean joins) {}

  Edits(Entity entity, Fields fields, References references, Limits limits) {
    this.limits = limits;
    fields
        .map("values")
        .forEach(
            (name, input) ->
                at(
                    "values",
                    name,
                    () -> {
                      Property property = Inputs.stored(entity, name);
                      values.put(
                          property,
                          given(
                              property,
                              property.type() == ValueType.JSON ? input : references.read(input)));
                    }));
    fields
        .map("add")
        .forEach(
            (name, input) ->
                at(
                    "add",
                    name,
                    () -> {
                      Property property = Inputs.number(entity, name);
                      amounts.put(property, given(property, references.read(input)));
                    }));
    for (String field : List.of("unlink", "link")) {
      fields
          .map(field)
          .forEach(
              (name, input) ->
                  at(
                      field,
                      name,
                      () -> {
                        Relationship many = Inputs.toMany(entity, name);
                        for (Object id :
                            input instanceof List<?> ids ? ids : Collections.singletonList(input)) {
                          Object member = references.read(id);
                          memberships.add(
                              new Membership(
                                  field,
                                  many,
                                  member instanceof NamedObjects.Reference
                                      ? member
                                      : Ids.id(member, "an id in " + many, limits),
                                  field.equals("link")));
                        }
                      }));
    }
  }

  /** Lists the facts that applying the edits to the object with that id will ask for. */
  void needs(String store, Entity entity, @Nullable String id, List<GraphKey> needs) {
    values.forEach(
        (property, value) -> {
          if (property instanceof Relationship relationship && value instanceof String target) {
            needs.add(new ObjectKey(store, relationship.target().root(), target));
          }
        });
    for (Index index : entity.indexes()) {
      Group.UniqueValues holders =
          index.unique()
              ? Group.UniqueValues.of(
                  store,
                  index,
                  property ->
                      values.get(property) instanceof NamedObjects.Reference
                          ? null
                          : values.get(property))
              : null;
      if (holders != null) {
        needs.add(holders);
      }
    }
    for (Membership membership : memberships) {
      if (membership.id() instanceof String member) {
        needs.add(new ObjectKey(store, membership.many().target().root(), member));
        if (id != null && membership.many().manyToMany()) {
          needs.add(Group.Link.of(store, membership.many(), id, member));
        }
      }
    }
  }

  StoredObject insert(NamedObjects names, Entity entity, @Nullable String id) {
    return link(
        names,
        names
            .editor()
            .insert(
                entity, id, resolved(names, property -> ((Attribute) property).defaultValue())));
  }

  StoredObject update(NamedObjects names, StoredObject object) {
    return link(names, names.editor().update(object, resolved(names, object::get)));
  }

  private Map<Property, @Nullable Object> resolved(
      NamedObjects names, Function<Property, @Nullable Object> current) {
    Map<Property, @Nullable Object> next = new LinkedHashMap<>(4);
    values.forEach(
        (property, value) ->
            at(
                "values",
                property.name(),
                () -> next.put(property, resolve(names, property, value))));
    amounts.forEach(
        (property, amount) ->
            at(
                "add",
                property.name(),
                () ->
                    next.put(
                        property,
                        Inputs.add(
                            property,
                            next.containsKey(property)
                                ? next.get(property)
                                : current.apply(property),
                            resolve(names, property, amount),
                            limits))));
    return next;
  }

  private StoredObject link(NamedObjects names, StoredObject object) {
    for (Membership membership : memberships) {
      at(
          membership.path(),
          membership.many().name(),
          () ->
              names
                  .editor()
                  .link(
                      object.id(),
                      membership.many(),
                      Ids.id(
                          names.resolve(membership.id()), "an id in " + membership.many(), limits),
                      membership.joins()));
    }
    return object;
  }

  private @Nullable Object given(Property property, @Nullable Object input) {
    return input instanceof NamedObjects.Reference
        ? input
        : Inputs.convert(property, input, limits);
  }

  private @Nullable Object resolve(NamedObjects names, Property property, @Nullable Object value) {
    return value instanceof NamedObjects.Reference
        ? Inputs.convert(property, names.resolve(value), limits)
        : value;
  }

  private static void at(String field, String name, Runnable work) {
    try {
      work.run();
    } catch (RejectedException e) {
      throw Faults.at(field + "." + name, e);
    }
  }
}
