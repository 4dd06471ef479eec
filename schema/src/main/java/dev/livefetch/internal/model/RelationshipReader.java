package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** Reads the relationships of a model, then pairs each with its inverse. */
final class RelationshipReader {
  private static final List<String> OPTIONS =
      List.of("to", "many", "inverse", "optional", "onDelete", "renamedFrom");
  private static final Pattern TOPIC_SAFE = Pattern.compile("\\w{1,80}");

  private final Map<String, Entity> entities;
  private final Map<Relationship, YamlNode> settings = new LinkedHashMap<>();

  RelationshipReader(Map<String, Entity> entities) {
    this.entities = entities;
  }

  void read(Entity owner, YamlNode setting) {
    String subject = owner + "." + setting.name();
    YamlNode to = setting;
    if (setting.content() instanceof YamlNode.Entries) {
      setting.allow(subject, OPTIONS);
      to = setting.get("to");
    }
    if (!to.isPresent()) {
      setting.fault(subject + " needs \"to\", the entity that it leads to");
    }
    Entity target = to.choice(subject + " leads to", List.copyOf(entities.values()), Entity::name);
    Relationship.DeleteRule rule =
        setting
            .get("onDelete")
            .choice(
                subject + " has the delete rule",
                List.of(Relationship.DeleteRule.values()),
                Relationship.DeleteRule::text);
    if (target != null) {
      Relationship relationship =
          new Relationship(
              owner,
              setting.name(),
              setting.get("optional").flag(false),
              setting.get("renamedFrom").text(),
              target,
              setting.get("many").flag(false),
              requireNonNullElse(rule, Relationship.DeleteRule.NULLIFY));
      owner.declare(relationship);
      settings.put(relationship, setting);
    }
  }

  void pairAll() {
    settings.forEach(this::pair);
    settings.forEach(
        (relationship, setting) -> {
          if (relationship.pairedWith() == null) {
            if (relationship.many() && !setting.get("inverse").isPresent()) {
              setting.fault(
                  relationship
                      + " is to-many, so it needs \"inverse\": the relationship of "
                      + relationship.target()
                      + " that leads back");
            }
            relationship.pairWithHiddenInverse();
          } else if (relationship.ownsLinks()
              && !TOPIC_SAFE.matcher(relationship.name()).matches()) {
            setting.fault(
                relationship
                    + " names a Kafka topic, so it may hold only up to 80 ASCII letters, digits and _");
          }
        });
  }

  private void pair(Relationship relationship, YamlNode setting) {
    YamlNode named = setting.get("inverse");
    List<Relationship> candidates =
        settings.keySet().stream()
            .filter(other -> relationship.target().isA(other.owner()))
            .toList();
    Relationship inverse =
        named.choice(relationship + " has the inverse", candidates, Relationship::name);
    if (inverse == null) {
      return;
    }
    String answer = requireNonNull(settings.get(inverse)).get("inverse").text();
    if (inverse.target() != relationship.owner() || inverse.owner() != relationship.target()) {
      named.fault(
          relationship
              + " leads to "
              + relationship.target()
              + ", but its inverse "
              + inverse
              + " leads to "
              + inverse.target()
              + ". Each side must lead to the entity that declares the other.");
    } else if (answer != null && !answer.equals(relationship.name())) {
      named.fault(
          relationship + " has the inverse " + inverse + ", whose own inverse is " + quote(answer));
    } else if (inverse.pairedWith() != null && inverse.pairedWith() != relationship) {
      named.fault(inverse + " is already the inverse of " + inverse.pairedWith());
    } else {
      relationship.pairWith(inverse);
    }
  }
}
