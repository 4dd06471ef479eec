package dev.livefetch.internal.writer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.wire.Fields;
import java.time.Instant;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One fact for the log.
 *
 * @param subject an object's root entity, or the relationship that owns a link
 * @param id the object's id, or the id that the link is from
 * @param target the id that the link is to
 * @param object the JSON of the object's published form
 * @param previous for an update, the JSON of the earlier values that it changed
 * @param erased whether its values are forgotten, and stand as an empty object
 */
public record Event(
    Type type,
    String subject,
    String id,
    @Nullable String target,
    byte @Nullable [] object,
    byte @Nullable [] previous,
    boolean erased) {
  public enum Type {
    INSERT,
    UPDATE,
    DELETE,
    LINK,
    UNLINK;

    private final String text = name().toLowerCase(Locale.ROOT);

    public String text() {
      return text;
    }
  }

  /**
   * The events of one mutation.
   *
   * @param erasure null unless some of them are erased
   */
  public record Commit(
      String store,
      long seq,
      String mutation,
      @Nullable String actor,
      Instant time,
      byte @Nullable [] meta,
      List<Event> events,
      @Nullable Erasure erasure) {}

  /**
   * What storage must know to finish an erasure.
   *
   * @param origin that of the mutation's record, or null if it repeats an erasure that a restore
   *     undid
   * @param offset where the writer's partition has that record
   * @param withEarlier the places of the events whose ids' earlier objects are erased too
   */
  public record Erasure(@Nullable String origin, int partition, long offset, BitSet withEarlier) {}

  /** An insert, an update or a delete. */
  public static Event ofObject(
      Type type, String entity, String id, byte[] object, byte @Nullable [] previous) {
    return new Event(type, entity, id, /* target= */ null, object, previous, /* erased= */ false);
  }

  /** What is left of an event of the object once that is erased. */
  public static Event ofErased(Type type, StoredObject object) {
    byte[] form =
        new JsonOutput()
            .beginObject()
            .field("entity", object.entity().name())
            .field("id", object.id())
            .field("version", object.version())
            .field("values", Map.of())
            .endObject()
            .take();
    return new Event(
        type,
        object.key().root().name(),
        object.id(),
        /* target= */ null,
        form,
        type == Type.UPDATE ? JsonOutput.bytes(Map.of()) : null,
        /* erased= */ true);
  }

  /** A link or an unlink. */
  public static Event ofLink(Type type, String relationship, String from, String to) {
    return new Event(
        type,
        relationship,
        from,
        to,
        /* object= */ null,
        /* previous= */ null,
        /* erased= */ false);
  }

  public static Event of(Change change, JsonOutput json) {
    StoredObject before = change.before();
    StoredObject after = change.after();
    byte[] form = change.latest().writeFields(json.beginObject()).endObject().take();
    if (before == null || after == null) {
      return ofObject(
          before == null ? Type.INSERT : Type.DELETE,
          change.key().root().name(),
          change.key().id(),
          form,
          /* previous= */ null);
    }
    json.beginObject();
    for (Property property : before.entity().stored()) {
      if (!after.entity().isA(property.owner())
          || !Values.same(before.get(property), after.get(property))) {
        json.field(property.name(), before.get(property));
      }
    }
    return ofObject(
        Type.UPDATE, change.key().root().name(), change.key().id(), form, json.endObject().take());
  }

  public static Event of(Group.Link link, boolean made) {
    return ofLink(
        made ? Type.LINK : Type.UNLINK, link.relationship().toString(), link.from(), link.to());
  }

  /** Reads the object of an event that was made under today's model. */
  public StoredObject state(String store, Entity root) {
    Fields form = Fields.parse(new String(requireNonNull(object), UTF_8));
    Entity entity =
        root.family().stream()
            .filter(each -> each.name().equals(form.string("entity")))
            .findFirst()
            .orElseThrow();
    return StoredObject.of(store, entity, id, form.count("version"), form.map("values"));
  }

  /** Writes the fields of an object change, or of a link change, into an open JSON object. */
  public JsonOutput writeFields(
      String store,
      long seq,
      String mutation,
      @Nullable String actor,
      String time,
      JsonOutput json) {
    json.field("type", type.text())
        .field("store", store)
        .field("seq", seq)
        .field("mutation", mutation)
        .optional("actor", actor)
        .field("time", time);
    if (object == null) {
      return json.field("relationship", subject).field("from", id).field("to", target);
    }
    json.optional("erased", erased ? true : null).name("object").encoded(object);
    return previous == null ? json : json.name("previous").encoded(previous);
  }
}
