package dev.livefetch.bench;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;

/** Every instance of one view, rebuilt from its change sets alone. */
final class RebuiltLists {
  private static final class Instance {
    final List<List<String>> sections = new ArrayList<>();
    long version;
  }

  private static final Comparator<JsonNode> PATHS =
      Comparator.<JsonNode>comparingInt(path -> path.get(0).asInt())
          .thenComparingInt(path -> path.get(1).asInt());

  private final boolean sectioned;
  private final Map<String, Instance> instances = new HashMap<>();

  /** The latest sum of points of each row that is a group. */
  private final Map<String, String> sums = new HashMap<>();

  private long anchor = -1;

  RebuiltLists(boolean sectioned) {
    this.sectioned = sectioned;
  }

  /** Starts a list with no variables from its snapshot. */
  void load(JsonNode snapshot) {
    Instance instance = new Instance();
    for (JsonNode section : snapshot.get("sections")) {
      instance.sections.add(new ArrayList<>(section.get("objects").findValuesAsText("id")));
    }
    instance.version = snapshot.get("version").asLong();
    instances.put(snapshot.get("store").asText(), instance);
    anchor = snapshot.at("/window/anchor").asLong(-1);
  }

  /** That of the latest message, or -1. */
  long anchor() {
    return anchor;
  }

  void apply(JsonNode changeSet) {
    Instance instance =
        instances.computeIfAbsent(
            changeSet.get("store").asText() + changeSet.at("/variables/team").asText(),
            unused -> new Instance());
    long step = changeSet.get("version").asLong() - instance.version;
    OutputChecker.require(
        step == 1 || (step > 1 && changeSet.has("window")), "a version out of turn", changeSet);
    instance.version += step;
    anchor = changeSet.at("/window/anchor").asLong(-1);
    List<List<String>> sections = instance.sections;
    if (!sectioned && sections.isEmpty()) {
      sections.add(new ArrayList<>());
    }
    SortedMap<JsonNode, String> leaving = new TreeMap<>(PATHS.reversed());
    SortedMap<JsonNode, String> arriving = new TreeMap<>(PATHS);
    for (JsonNode change : changeSet.get("changes")) {
      // Taking an updated row out and putting it back checks both of its paths.
      if (change.has("indexPath")) {
        leaving.put(change.get("indexPath"), change.get("id").asText());
      }
      if (change.has("newIndexPath")) {
        arriving.put(change.get("newIndexPath"), change.get("id").asText());
      }
      JsonNode sum = change.path("object").path("values").path("@sum.points");
      if (sum.isNumber()) {
        sums.put(change.get("id").asText(), sum.asText());
      }
    }
    leaving.forEach(
        (path, id) ->
            OutputChecker.require(
                sections.get(path.get(0).asInt()).remove(path.get(1).asInt()).equals(id),
                "a wrong index path",
                changeSet));
    indexes(changeSet, "delete")
        .descendingSet()
        .forEach(
            index ->
                OutputChecker.require(
                    sections.remove((int) index).isEmpty(),
                    "a deleted section with rows",
                    changeSet));
    indexes(changeSet, "insert").forEach(index -> sections.add(index, new ArrayList<>()));
    arriving.forEach((path, id) -> sections.get(path.get(0).asInt()).add(path.get(1).asInt(), id));
  }

  /** The ids of each instance, under its store's name followed by its team, if it has one. */
  Map<String, List<String>> ids() {
    Map<String, List<String>> ids = new HashMap<>();
    instances.forEach(
        (key, instance) -> ids.put(key, instance.sections.stream().flatMap(List::stream).toList()));
    return ids;
  }

  /** The rows of a view of groups, each as its id and its sum of points. */
  List<String> sums() {
    return ids().values().stream()
        .flatMap(List::stream)
        .map(id -> id + " " + sums.get(id))
        .toList();
  }

  private static NavigableSet<Integer> indexes(JsonNode changeSet, String type) {
    NavigableSet<Integer> indexes = new TreeSet<>();
    for (JsonNode section : changeSet.get("sections")) {
      if (section.get("type").asText().equals(type)) {
        indexes.add(section.get("index").asInt());
      }
    }
    return indexes;
  }
}
