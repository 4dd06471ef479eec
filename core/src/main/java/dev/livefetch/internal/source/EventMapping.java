package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.JsonValue;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.MutationForms;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The format {@code json}: fills a mutation with the values of each record that passes {@code
 * when}.
 */
public final class EventMapping implements Mapping {
  /** A record must have one of the values there. */
  private record Test(Extract place, List<?> values) {}

  private final List<Test> tests = new ArrayList<>();
  private final Template mutation;
  private final Limits limits;

  /** Null unless every record has the same. */
  private final @Nullable List<Route> fixedRoutes;

  /** Throws every fault, each with its path in the source. */
  EventMapping(Model model, Fields source, Limits limits) {
    this.limits = limits;
    FaultList faults = new FaultList();
    faults.check(
        () ->
            source
                .map("when")
                .forEach(
                    (place, wanted) ->
                        faults.check(
                            () ->
                                tests.add(Faults.at("when." + place, () -> test(place, wanted))))));
    Object given =
        faults.require(
            () -> MutationForms.withOps(Fields.asMap(source.required("mutation"), "\"mutation\"")));
    mutation =
        faults.require(
            () -> {
              try {
                return Template.parse(given, List.of(), path -> mayBeMissing(model, given, path));
              } catch (RejectedException e) {
                throw FaultList.rewrite(e, fault -> fault.at("mutation." + fault.path()));
              }
            });
    Object store = Fields.of(given).get("store");
    fixedRoutes =
        Extract.isOne(given) || Extract.isOne(store)
            ? null
            : faults.attempt(
                () -> Faults.at("mutation.store", () -> Route.to(Ids.store(store, limits))),
                Route.TO_DEFAULT);
    faults.throwIfAny();
  }

  /**
   * The mutation with stand-ins for what the records give, so that the rest can be checked.
   *
   * @param data stands for any id or value
   * @param structure stands for any other part
   */
  public @Nullable Object outline(Object data, Object structure) {
    return mutation.fill(
        slot -> {
          if (!slot.holdsData()) {
            return structure;
          }
          return slot.extract().epoch() == null ? data : Instant.EPOCH;
        });
  }

  /** What each {@code $from} of the mutation reads, and whether the record has it. */
  public Map<String, Boolean> placesIn(SourceRecord record) {
    Object event = RecordJson.read(requireNonNull(record.value()), "value", limits).value();
    Map<String, Boolean> places = new LinkedHashMap<>();
    mutation.fill(
        slot -> {
          Pointer pointer = slot.extract().pointer();
          return pointer == null
              ? null
              : places.put(pointer.text(), pointer.in(event) != Pointer.MISSING);
        });
    return places;
  }

  @Override
  public List<Route> routes(SourceRecord record) {
    byte[] value = record.value();
    if (value == null) {
      return List.of();
    } else if (tests.isEmpty() && fixedRoutes != null) {
      return fixedRoutes;
    }
    try {
      JsonInput.Document event = RecordJson.read(value, "value", limits);
      if (isPassedOver(record, event)) {
        return List.of();
      } else if (fixedRoutes != null) {
        return fixedRoutes;
      }
      Template head =
          mutation instanceof Template.Entries fields
              ? new Template.Entries(Map.of("store", requireNonNull(fields.entries().get("store"))))
              : mutation;
      return Route.to(Ids.store(fill(head, record, event.value()).get("store"), limits));
    } catch (RejectedException e) {
      return fixedRoutes == null ? Route.TO_DEFAULT : fixedRoutes;
    }
  }

  @Override
  public @Nullable Translation translate(SourceRecord record, boolean leaves) {
    byte[] value = record.value();
    JsonInput.Document event = value == null ? null : RecordJson.read(value, "value", limits);
    if (event == null || isPassedOver(record, event)) {
      return null;
    }
    byte[] key = record.key();
    return new Translation(
        fill(mutation, record, event.orThrow()),
        Translation.Kind.EVENT,
        key == null ? null : new String(key, ISO_8859_1),
        /* keyChange= */ null);
  }

  /** Of a broken record, only a value that it does have can show that it is not wanted. */
  private boolean isPassedOver(SourceRecord record, JsonInput.Document event) {
    if (event.value() == null && event.fault() == null) {
      return true;
    }
    for (Test test : tests) {
      Object found = test.place().from(record, event.value(), limits);
      boolean unknown = found == Pointer.MISSING && event.fault() != null;
      if (!unknown && test.values().stream().noneMatch(wanted -> same(wanted, found))) {
        return true;
      }
    }
    return false;
  }

  private Map<String, @Nullable Object> fill(
      Template template, SourceRecord record, @Nullable Object event) {
    Object filled =
        template.fill(
            slot -> {
              Object value = slot.extract().from(record, event, limits);
              boolean missing =
                  value == Pointer.MISSING
                      || (value == null
                          && slot.path().size() <= 3
                          && slot.extract().fallback() != null);
              if (missing && !slot.optional()) {
                String place = slot.path().isEmpty() ? "the mutation" : JsonInput.path(slot.path());
                throw Code.INVALID_VALUE.because(
                    slot.extract()
                        + " is "
                        + (value == null ? "null" : "missing")
                        + ", and the source needs it for "
                        + place);
              }
              // So that no record can make a reference of its data.
              return value != null && slot.holdsData() && hasReference(value)
                  ? JsonValue.of(value)
                  : value;
            });
    return Fields.asMap(filled, "the mutation");
  }

  private static boolean hasReference(@Nullable Object json) {
    if (json instanceof Map<?, ?> fields) {
      return fields.containsKey("$ref")
          || fields.values().stream().anyMatch(EventMapping::hasReference);
    }
    return json instanceof List<?> items && items.stream().anyMatch(EventMapping::hasReference);
  }

  /** YAML leaves the quotes out, so a number or a boolean there also stands for its text. */
  private static boolean same(@Nullable Object wanted, @Nullable Object found) {
    if (wanted == null || found == null || found == Pointer.MISSING) {
      return wanted == null && (found == null || found == Pointer.MISSING);
    } else if (wanted instanceof Number && found instanceof Number) {
      return Values.decimal(wanted).compareTo(Values.decimal(found)) == 0;
    }
    return found instanceof String ? found.equals(wanted.toString()) : found.equals(wanted);
  }

  private static Test test(String place, @Nullable Object wanted) {
    List<?> values = wanted instanceof List<?> items ? items : Collections.singletonList(wanted);
    if (values.isEmpty()
        || values.stream().anyMatch(value -> value instanceof Map || value instanceof List)) {
      throw Code.MALFORMED.because(
          "\"when\" takes a value for "
              + quote(place)
              + ", or a list of values, got "
              + quote(wanted));
    }
    return new Test(Extract.of(place), values);
  }

  /** In {@code meta}, and in {@code values} for a property that an object can do without. */
  private static boolean mayBeMissing(Model model, Object mutation, List<Object> path) {
    if (path.size() < 4 || !path.get(0).equals("ops") || !path.get(2).equals("values")) {
      return !path.isEmpty() && path.get(0).equals("meta");
    }
    Entity entity =
        Pointer.parse("/ops/" + path.get(1) + "/entity").in(mutation) instanceof String name
            ? model.entities().get(name)
            : null;
    Property property = entity == null ? null : entity.find(path.get(3).toString());
    return property == null || path.size() > 4 || !property.needsValue();
  }
}
