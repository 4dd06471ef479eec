package dev.livefetch.testkit;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.memory.MemoryStorage;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.rule.ReadAccess;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.wire.Fields;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Answers one user's reads from memory. Each throws what the rules refuse. */
record UserReads(
    Model model, Map<String, View> views, MemoryStorage storage, ReadAccess access, Instant now) {
  List<DataObject> objects(String name, Map<String, ?> given) {
    Map<String, ?> variables =
        admit(access.view(name, views.get(name), Ids.DEFAULT_STORE, given), "view", name);
    return storage.list(
        InstanceKey.of(
            requireNonNull(views.get(name)), Ids.DEFAULT_STORE, variables, access.limits()));
  }

  List<DataObject> fetch(String name, Map<String, ?> given) {
    Fields request = Fields.parse(JsonOutput.text(Map.of("request", name, "variables", given)));
    Map<String, ?> variables =
        admit(access.request(model, request, Ids.DEFAULT_STORE), "request", name);
    FetchPlan plan =
        RequestReader.read(model, Map.of("request", name, "variables", variables), access.limits());
    List<DataObject> objects = new ArrayList<>();
    storage.select(
        Ids.DEFAULT_STORE,
        plan.groups() == null
            ? plan.selection()
            : plan.selection().withSort(List.of()).withWindow(0, 0),
        Moment.of(now),
        object -> objects.add(object.toDataObject()));
    return objects;
  }

  private Map<String, ?> admit(ReadAccess.Permit permit, String kind, String name) {
    if (!permit.requirements().isEmpty()
        && permit.requirements().stream()
            .allMatch(requirement -> storage.list(requirement).isEmpty())) {
      throw ReadAccess.refusal(kind, name);
    }
    return permit.variables();
  }
}
