package dev.livefetch.internal.writer;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelException;
import dev.livefetch.internal.model.ModelFaults;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.view.ViewReader;
import java.util.function.Consumer;

/** Loads a model and checks its requests and views too. */
public final class ModelLoader {
  private ModelLoader() {}

  /** Throws {@link ModelException} with every fault. {@code file} names the text in messages. */
  public static Model load(String file, String text, Limits limits) {
    ModelFaults faults = new ModelFaults(file);
    Model model = ModelReader.read(text, faults);
    model
        .requests()
        .values()
        .forEach(
            request ->
                check(
                    "request", request, faults, rest -> RequestReader.check(model, rest, limits)));
    model
        .views()
        .values()
        .forEach(
            view -> check("view", view, faults, rest -> ViewReader.read(model, rest, 1, limits)));
    faults.throwIfAny();
    return model;
  }

  private static void check(
      String kind, Declaration declaration, ModelFaults faults, Consumer<Declaration> check) {
    try {
      check.accept(declaration);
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
