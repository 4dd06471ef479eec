package dev.livefetch.internal.context;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.context.UnsavedChanges.LinkOrigin;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** The checks at the end of a mutation. They refuse everything that PostgreSQL could. */
final class Validation {

  /** JSON spends at most this many bytes on one byte of text, as in {@code \\u0001}. */
  private static final int JSON_GROWTH = 6;

  private static final int MAX_FIELD_NAME_BYTES = 810;

  private final UnsavedChanges unsaved;
  private final Layer layer;
  private final Deletions deletions;
  private final Limits limits;

  private final Consumer<ObjectKey> obstacles;

  /**
   * Takes what hears of the object that a refusal is about, if that is missing or holds up a
   * delete.
   */
  Validation(
      UnsavedChanges unsaved, Deletions deletions, Limits limits, Consumer<ObjectKey> obstacles) {
    this.obstacles = obstacles;
    this.unsaved = unsaved;
    this.layer = unsaved.layer();
    this.deletions = deletions;
    this.limits = limits;
  }

  /**
   * Checks what was written, and not only the net changes. A reference that a delete cut and a
   * later operation wrote back is no net change, yet it dangles.
   */
  void check(Map<ObjectKey, List<Editor.PendingLink>> pendingLinks) {
    deletions.brokenReferences().forEach(this::checkBrokenReference);
    pendingLinks.forEach(
        (member, links) -> {
          if (!links.isEmpty()) {
            Editor.PendingLink pending = links.get(0);
            throw danglingLink(
                member, pending.many(), new LinkOrigin(pending.many(), pending.operation()));
          }
        });
    if (layer.groupChanges().size() > 2) {
      layer.preload(needs());
    }
    unsaved.writtenObjects().forEach(key -> checkObject(requireNonNull(layer.object(key))));
    unsaved.madeLinks().forEach(this::checkLink);
  }

  private void checkLink(Group.Link link, LinkOrigin origin) {
    checkEnd(link.forward().owner(), link.relationship().inverse(), origin);
    checkEnd(link.backward().owner(), link.relationship(), origin);
  }

  private List<GraphKey> needs() {
    List<GraphKey> needs = new ArrayList<>();
    layer
        .groupChanges()
        .forEach(
            (group, moves) -> {
              if (moves.containsValue(true) && !(group instanceof Group.Link)) {
                needs.add(group instanceof Group.Side side ? side.owner() : group);
              }
            });
    return needs;
  }

  private void checkBrokenReference(Deletions.BrokenReference broken) {
    Relationship inverse = broken.relationship().inverse();
    StoredObject survivor = layer.object(broken.survivor());
    if (survivor == null
        || !survivor.entity().isA(inverse.owner())
        || (!inverse.many() && survivor.get(inverse) != null)) {
      return;
    }
    obstacles.accept(broken.survivor());
    throw blame(
        broken.operation(),
        broken.relationship().onDelete() == Relationship.DeleteRule.DENY
            ? Code.DELETE_DENIED.because(
                broken.deleted()
                    + " cannot be deleted while "
                    + broken.relationship()
                    + " holds "
                    + survivor)
            : Code.DANGLING_REFERENCE.because(
                broken.deleted()
                    + " cannot be deleted, since "
                    + survivor
                    + " requires it as "
                    + inverse
                    + ". Delete or move that too, or set \"onDelete\"."));
  }

  private void checkEnd(ObjectKey member, Relationship many, LinkOrigin origin) {
    if (!exists(member, many.target())) {
      throw danglingLink(member, many, origin);
    }
  }

  private RejectedException danglingLink(ObjectKey missing, Relationship many, LinkOrigin origin) {
    obstacles.accept(missing);
    return blame(
        origin.operation(),
        Code.DANGLING_REFERENCE.at("link." + origin.side().name(), dangling(many, missing.id())));
  }

  private void checkObject(StoredObject object) {
    for (Property property : object.entity().stored()) {
      if (unsaved.wrote(object.key(), property)) {
        checkValue(object, property);
      }
    }
    for (Index index : object.entity().indexes()) {
      index.properties().stream()
          .filter(property -> unsaved.wrote(object.key(), property))
          .findFirst()
          .ifPresent(written -> checkIndex(object, index, written));
    }
    long atMost =
        (long) object.weight() * JSON_GROWTH + (long) MAX_FIELD_NAME_BYTES * object.values().length;
    if (atMost > limits.get(Limit.OBJECT_BYTES)
        && object.writeFields(new JsonOutput().beginObject()).endObject().size()
            > limits.get(Limit.OBJECT_BYTES)) {
      Property largest =
          object.entity().stored().stream()
              .max(Comparator.comparingInt(property -> Values.weight(object.get(property))))
              .orElse(null);
      throw blame(
          unsaved.writerOf(object.key(), largest),
          limits.exceeded(Limit.OBJECT_BYTES, object.toString()));
    }
  }

  private void checkValue(StoredObject object, Property property) {
    Object value = object.get(property);
    if (value == null) {
      if (!property.optional()) {
        throw fault(
            Code.INVALID_VALUE,
            object,
            property,
            property + " is required, but " + object + " has none");
      }
    } else if (property instanceof Relationship relationship) {
      ObjectKey target =
          new ObjectKey(object.store(), relationship.target().root(), (String) value);
      if (!exists(target, relationship.target())) {
        obstacles.accept(target);
        throw fault(
            Code.DANGLING_REFERENCE, object, property, dangling(relationship, (String) value));
      }
    } else {
      String breach = ((Attribute) property).bounds().breach(value);
      if (breach != null) {
        throw fault(Code.INVALID_VALUE, object, property, property + " " + breach);
      }
    }
  }

  private void checkIndex(StoredObject object, Index index, Property written) {
    if (index.properties().stream()
            .mapToInt(property -> Index.entryBytes(object.get(property)))
            .sum()
        > Index.VALUE_BYTES) {
      throw fault(
          Code.TOO_LARGE,
          object,
          written,
          "the values of "
              + object
              + " in the index on "
              + index.names()
              + " are over the limit of "
              + Index.VALUE_BYTES
              + " bytes, which counts 8 more for each value");
    }
    Group.UniqueValues holders =
        index.unique() ? Group.UniqueValues.of(object.store(), index, object::get) : null;
    Optional<String> rival =
        holders == null
            ? Optional.empty()
            : layer.members(holders).stream()
                .filter(id -> !id.equals(object.id()))
                .sorted()
                .findFirst();
    if (holders != null && rival.isPresent()) {
      Property blamed =
          index.properties().stream()
              .max(Comparator.comparingInt(property -> unsaved.writerOf(object.key(), property)))
              .orElse(written);
      throw fault(
          Code.UNIQUE_VIOLATION,
          object,
          blamed,
          object
              + " and "
              + index.entity()
              + " "
              + quote(rival.get())
              + " would have the same "
              + String.join(" and ", index.names())
              + ": "
              + holders.values().stream().map(Quoting::quote).collect(joining(", ")));
    }
  }

  private boolean exists(ObjectKey key, Entity entity) {
    StoredObject object = layer.object(key);
    return object != null && object.entity().isA(entity);
  }

  private static String dangling(Relationship relationship, String id) {
    return relationship
        + " names "
        + relationship.target()
        + " "
        + quote(id)
        + ", which does not exist";
  }

  private RejectedException fault(
      Code code, StoredObject object, Property property, String message) {
    return blame(
        unsaved.writerOf(object.key(), property), code.at("values." + property.name(), message));
  }

  private static RejectedException blame(int operation, RejectedException fault) {
    return new RejectedException(Faults.inOperation(operation, fault.rejection()));
  }
}
