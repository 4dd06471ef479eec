package dev.livefetch.internal.wire;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;

/** The topics of the model called {@code prefix}. */
public record TopicNames(String prefix) {
  public String mutations() {
    return prefix + ".mutations";
  }

  public String results() {
    return prefix + ".results";
  }

  public String rejected() {
    return prefix + ".rejected";
  }

  /** Holds, for each mutations partition, how far its outbox has been published. */
  public String progress() {
    return prefix + ".progress";
  }

  /** Holds the ids of erased objects, so that a restored database can erase them again. */
  public String erasures() {
    return prefix + ".erasures";
  }

  public String objects(Entity entity) {
    return prefix + ".objects." + entity.root().name();
  }

  public boolean isObjects(String topic) {
    return topic.startsWith(prefix + ".objects.");
  }

  public boolean isView(String topic) {
    return topic.startsWith(view(""));
  }

  public String links(Relationship owner) {
    return prefix + ".links." + owner;
  }

  public String view(String name) {
    return prefix + ".views." + name;
  }

  /** An id as a part of a key that more parts follow. Ids may hold any character. */
  public static String escaped(String id) {
    return id.replace("%", "%25").replace("/", "%2F");
  }

  /** The key of an instance's change sets: its store, then its variables if it has any. */
  public static String instanceKey(String store, String variablesJson) {
    return variablesJson.equals("{}") ? store : store + "/" + variablesJson;
  }
}
