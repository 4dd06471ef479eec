package dev.livefetch.internal.writer;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Values;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One fact for the log.
 *
 * @param subject an object's root entity, or the relationship that owns a link
 * @param id the object's id, or the id that the link is from
 * @param target the id that the link is to
 * @param object the JSON of the object's published form
 * @param previous for an update, the JSON of the earlier values that it changed
 */
public record Event(
    Type type,
    String subject,
    String id,
    @Nullable String target,
    byte @Nullable [] object,
    byte @Nullable [] previous) {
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

  /** The events of one mutation. */
  public record Commit(
      String store,
      long seq,
      String mutation,
      @Nullable String actor,
      Instant time,
      byte @Nullable [] meta,
      List<Event> events) {}

  /** An insert, an update or a delete. */
  public static Event ofObject(
      Type type, String entity, String id, byte[] object, byte @Nullable [] previous) {
    return new Event(type, entity, id, /* target= */ null, object, previous);
  }

  /** A link or an unlink. */
  public static Event ofLink(Type type, String relationship, String from, String to) {
    return new Event(type, relationship, from, to, /* object= */ null, /* previous= */ null);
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
    json.name("object").encoded(object);
    return previous == null ? json : json.name("previous").encoded(previous);
  }
}
