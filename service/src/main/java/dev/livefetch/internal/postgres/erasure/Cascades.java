package dev.livefetch.internal.postgres.erasure;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.writer.Event;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** The relationships of a model through which one object belongs to another. */
public final class Cascades {
  /** Hears that a member may have been deleted while it belonged to an owner. */
  interface Sink {
    void accept(Entity ownerRoot, String owner, Entity memberRoot, String member);
  }

  private final Model model;
  private final List<Relationship> all;
  private final Set<String> memberRoots;

  public Cascades(Model model) {
    this.model = model;
    this.all =
        model.entities().values().stream()
            .flatMap(entity -> entity.relationships().stream())
            .filter(Cascades::cascades)
            .distinct()
            .toList();
    this.memberRoots =
        all.stream()
            .map(relationship -> relationship.target().root().name())
            .collect(Collectors.toSet());
  }

  /** Whether a migration from one model to the other leaves them as they are. */
  public static boolean areKept(ModelDiff diff) {
    return new Cascades(diff.old)
        .all.stream()
            .map(diff.properties::get)
            .collect(Collectors.toSet())
            .equals(Set.copyOf(new Cascades(diff.next).all));
  }

  /** The names of the root entities whose objects can belong to another. */
  Set<String> memberRoots() {
    return memberRoots;
  }

  /**
   * Takes an event of a mutation that deleted something. Where the owner holds the relationship,
   * the event shows only that it ended, so whether the member was deleted is left to check.
   */
  void find(String store, Event event, Sink sink) {
    if (event.type() == Event.Type.UNLINK) {
      findInLink(event, sink);
    } else if (!event.erased() && event.type() == Event.Type.DELETE) {
      StoredObject last = event.state(store, model.entity(event.subject()));
      for (Relationship toOne : last.entity().relationships()) {
        if (!toOne.many() && last.get(toOne) instanceof String other) {
          findInToOne(toOne, event.id(), other, /* deleted= */ true, sink);
        }
      }
    } else if (event.type() == Event.Type.UPDATE) {
      for (Relationship toOne : all) {
        if (!toOne.many()
            && toOne.owner().root().name().equals(event.subject())
            && event.state(store, toOne.owner().root()).entity().isA(toOne.owner())
            && JsonInput.parseObject(new String(requireNonNull(event.previous()), UTF_8))
                    .get(toOne.name())
                instanceof String other) {
          findInToOne(toOne, event.id(), other, /* deleted= */ false, sink);
        }
      }
    }
  }

  private static void findInToOne(
      Relationship toOne, String id, String other, boolean deleted, Sink sink) {
    if (deleted && cascades(toOne.inverse())) {
      sink.accept(toOne.target().root(), other, toOne.owner().root(), id);
    }
    if (cascades(toOne) && toOne.inverse().many()) {
      sink.accept(toOne.owner().root(), id, toOne.target().root(), other);
    }
  }

  private void findInLink(Event event, Sink sink) {
    String to = requireNonNull(event.target());
    for (Relationship side : all) {
      if (side.manyToMany() && side.toString().equals(event.subject())) {
        sink.accept(side.owner().root(), event.id(), side.target().root(), to);
      }
      if (side.manyToMany() && side.inverse().toString().equals(event.subject())) {
        sink.accept(side.owner().root(), to, side.target().root(), event.id());
      }
    }
  }

  private static boolean cascades(Relationship relationship) {
    return relationship.onDelete() == Relationship.DeleteRule.CASCADE;
  }
}
