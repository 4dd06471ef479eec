package dev.livefetch.internal.view;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.json.JsonOutput;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Encodes one change set after another, cut into parts that each fit a record. Not thread-safe. */
public final class ChangeSetParts {
  /**
   * The fields that every part repeats.
   *
   * @param mutation null for a change set that starts an epoch, or that time alone caused
   * @param totals null for a view that has none
   */
  public record Heading(
      String view,
      String store,
      String variablesJson,
      long epoch,
      long version,
      long seq,
      @Nullable String mutation,
      String time,
      long count,
      JsonOutput.@Nullable Encoded totals) {}

  /** The JSON items of one part, without their brackets. */
  public record Body(byte[] sections, byte[] changes) {}

  private final int partBytes;
  private final Consumer<Body> bodies;
  private final JsonOutput json = new JsonOutput();
  private final ByteArrayOutputStream sections = new ByteArrayOutputStream();
  private final ByteArrayOutputStream changes = new ByteArrayOutputStream();

  /** A part is larger than {@code partBytes} only if a single item is. */
  public ChangeSetParts(int partBytes, Consumer<Body> bodies) {
    this.partBytes = partBytes;
    this.bodies = bodies;
  }

  public void section(String type, int index, SectionHeading section) {
    section.writeFields(json.beginObject().field("type", type).field("index", index)).endObject();
    append(sections);
  }

  public void insert(String id, List<Integer> to, byte[] form) {
    change("insert", id, /* from= */ null, to, form, /* destroyed= */ false);
  }

  public void delete(String id, List<Integer> from, boolean destroyed) {
    change("delete", id, from, /* to= */ null, /* form= */ null, destroyed);
  }

  /** Takes a move or an update. */
  public void replace(String type, String id, List<Integer> from, List<Integer> to, byte[] form) {
    change(type, id, from, to, form, /* destroyed= */ false);
  }

  void change(
      String type,
      String id,
      @Nullable List<Integer> from,
      @Nullable List<Integer> to,
      byte @Nullable [] form,
      boolean destroyed) {
    json.beginObject()
        .field("type", type)
        .field("id", id)
        .optional("indexPath", from)
        .optional("newIndexPath", to);
    (form == null ? json.field("destroyed", destroyed) : json.name("object").encoded(form))
        .endObject();
    append(changes);
  }

  /** Hands over the current part, even an empty one. */
  public void endPart() {
    bodies.accept(new Body(sections.toByteArray(), changes.toByteArray()));
    sections.reset();
    changes.reset();
  }

  public byte[] encode(Heading heading, int part, int parts, Body body) {
    return begin(heading, part, parts, body).endObject().take();
  }

  /** Writes what {@link #encode} does, and leaves the object open for more fields. */
  public JsonOutput begin(Heading heading, int part, int parts, Body body) {
    json.beginObject()
        .field("view", heading.view())
        .field("store", heading.store())
        .name("variables")
        .encoded(heading.variablesJson().getBytes(UTF_8))
        .field("epoch", heading.epoch())
        .field("version", heading.version())
        .field("seq", heading.seq())
        .field("mutation", heading.mutation())
        .field("time", heading.time())
        .field("part", part)
        .field("parts", parts)
        .field("count", heading.count())
        .optional("totals", heading.totals());
    json.name("sections").beginArray().encoded(body.sections()).endArray();
    return json.name("changes").beginArray().encoded(body.changes()).endArray();
  }

  private void append(ByteArrayOutputStream list) {
    byte[] item = json.take();
    int size = sections.size() + changes.size();
    if (size > 0 && size + item.length > partBytes) {
      endPart();
    }
    if (list.size() > 0) {
      list.write(',');
    }
    list.writeBytes(item);
  }
}
