package dev.livefetch.internal.writer;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Derived;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelException;
import dev.livefetch.internal.model.ModelFaults;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.SortAs;
import dev.livefetch.internal.mutation.SourceCheck;
import dev.livefetch.internal.predicate.Collation;
import dev.livefetch.internal.predicate.DerivedProperties;
import dev.livefetch.internal.predicate.Hints;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.view.ViewReader;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Loads a model and checks its derived properties, requests, views, roles and sources too. */
public final class ModelLoader {
  private ModelLoader() {}

  /** Throws {@link ModelException} with every fault. {@code file} names the text in messages. */
  public static Model load(String file, String text, Limits limits) {
    return refuseMisreadings(loadToDeploy(file, text, limits, warning -> {}));
  }

  /**
   * Leaves {@link Declaration#misreadings()} to the deployment, which knows whether it has stored
   * that view.
   */
  public static Model loadToDeploy(
      String file, String text, Limits limits, Consumer<String> warnings) {
    ModelFaults faults = new ModelFaults(file);
    Model model = ModelReader.read(text, faults);
    checkDerived(model, faults);
    model.entities().values().forEach(entity -> checkOrders(entity, faults));
    for (Declaration request : model.requests().values()) {
      warnOfPredicate("request", request, faults);
      check("request", request, faults, () -> RequestReader.check(model, request, limits));
    }
    Map<String, Declaration> views = new LinkedHashMap<>();
    for (Declaration view : model.views().values()) {
      warnOfPredicate("view", view, faults);
      checkView(model, view, limits, faults);
      views.put(view.name(), view.misreadAs(faults.misreadingsOf(view.name())));
    }
    Rules.check(model, limits, faults);
    SourceCheck.run(model, limits, faults);
    faults.warnings().forEach(warnings);
    faults.throwIfAny();
    return model.withViews(views);
  }

  /** For a model of which nothing is stored. */
  public static Model refuseMisreadings(Model model) {
    List<String> misreadings = model.misreadings();
    if (!misreadings.isEmpty()) {
      throw new ModelException(misreadings);
    }
    return model;
  }

  private static void checkOrders(Entity entity, ModelFaults faults) {
    for (Property property : entity.declared()) {
      SortAs order = property instanceof Attribute attribute ? attribute.sortAs() : null;
      if (order != null && !Collation.isKnown(order)) {
        faults.add(
            order.line(),
            "\"sortAs\" of "
                + property
                + " must be oneOf, natural, or a language tag such as sv or de-AT, got "
                + quote(order.text()));
      }
    }
  }

  private static void checkDerived(Model model, ModelFaults faults) {
    for (Derived derived :
        model.entities().values().stream()
            .flatMap(entity -> entity.derived().values().stream())
            .distinct()
            .toList()) {
      String subject = "the derived property " + derived + ": ";
      Optional.ofNullable(Hints.onWildcards(derived.text()))
          .ifPresent(warning -> faults.warn(derived.line(), subject + warning));
      try {
        new DerivedProperties(model).expression(derived);
      } catch (RejectedException e) {
        FaultList.listedBy(e)
            .forEach(fault -> faults.add(derived.line(), subject + fault.message()));
      }
    }
  }

  private static void warnOfPredicate(String kind, Declaration declaration, ModelFaults faults) {
    String warning = null;
    if (declaration.fields().get("where") instanceof String where) {
      warning = Hints.onWildcards(where);
    } else if (declaration.fields().containsKey("where")
        && declaration.fields().get("where") == null
        && faults.misreadingsOf(declaration.name()).isEmpty()) {
      warning = "\"where\" is empty, so every object matches.";
    }
    if (warning != null) {
      faults.warn(
          declaration.lineOf("where"), kind + " " + quote(declaration.name()) + ": " + warning);
    }
  }

  private static void checkView(Model model, Declaration view, Limits limits, ModelFaults faults) {
    try {
      for (String cause :
          ViewReader.readStored(model, view, 1, limits).declaration().misreadings()) {
        faults.addMisreading(view.name(), view.lineOf("where"), "\"where\", " + cause);
      }
    } catch (RejectedException beyondMisreadings) {
      check("view", view, faults, () -> ViewReader.read(model, view, 1, limits));
    }
  }

  private static void check(
      String kind, Declaration declaration, ModelFaults faults, Runnable check) {
    try {
      check.run();
    } catch (RejectedException e) {
      for (Rejection fault : FaultList.listedBy(e)) {
        faults.add(
            declaration.lineOf(fault.path()),
            kind
                + " "
                + quote(declaration.name())
                + ": "
                + ("where".equals(fault.path()) ? "\"where\", " : "")
                + fault.message());
      }
    }
  }
}
