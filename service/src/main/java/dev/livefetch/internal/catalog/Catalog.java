package dev.livefetch.internal.catalog;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.view.View;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The model, the views and the rules as they were at one moment. Immutable.
 *
 * @param viewRevisions the revision at which each view's epoch began. A store whose own revision is
 *     lower has not had its first change sets of that epoch yet.
 * @param replaying the stores in which a restore has brought erased values back, for now
 */
public record Catalog(
    Model model,
    int modelRevision,
    Subjects subjects,
    EventUpcaster upcaster,
    int viewsRevision,
    Map<String, View> views,
    Map<String, Integer> viewRevisions,
    Rules rules,
    Keys keys,
    Set<String> replaying) {
  /** For a writer that publishes no change sets. Each store that it meets is left to be filled. */
  public Catalog withoutViews() {
    return new Catalog(
        model, modelRevision, subjects, upcaster, 0, Map.of(), Map.of(), rules, keys, replaying);
  }

  /**
   * All that a writer keeps current, and that needs indexes: the views, and the requirements of
   * roles.
   */
  public List<View> maintained() {
    return Stream.concat(views.values().stream(), rules.requirements().stream()).toList();
  }

  public Revisions revisions() {
    return new Revisions(modelRevision, viewsRevision);
  }

  public View view(String name) {
    View view = views.get(name);
    if (view == null) {
      throw Code.NOT_FOUND.because(
          "there is no view " + quote(name) + "." + Suggestion.among(views.keySet(), name));
    }
    return view;
  }

  /** Where a stored view does not mean what its author had in mind. A file knows the line. */
  public List<String> misreadingsOf(View view) {
    Declaration declared = model.views().get(view.name());
    return declared != null && !declared.misreadings().isEmpty()
        ? declared.misreadings()
        : view.declaration().misreadings().stream()
            .map(cause -> "view " + quote(view.name()) + ": \"where\", " + cause)
            .toList();
  }

  public List<String> misreadings() {
    return views.values().stream().flatMap(view -> misreadingsOf(view).stream()).toList();
  }

  /** The views of a model's file that are now deployed otherwise, or not at all. */
  public List<Declaration> overridden(Model file) {
    return file.views().values().stream()
        .filter(
            declared -> {
              View deployed = views.get(declared.name());
              return deployed == null || !asJson(deployed.declaration()).equals(asJson(declared));
            })
        .toList();
  }

  /** A store at this revision has had the first change sets of every view. */
  public int newestEpochRevision() {
    return viewRevisions.values().stream().reduce(0, Math::max);
  }

  public int revisionOf(View view) {
    return requireNonNull(viewRevisions.get(view.name()));
  }

  /** Whether any view or requirement reads the clock. */
  public boolean isTimed() {
    return maintained().stream().anyMatch(view -> !view.timeTests().isEmpty());
  }

  /** YAML and JSON are read into different types of number. */
  private static Map<String, @Nullable Object> asJson(Declaration declaration) {
    return JsonInput.parseObject(JsonOutput.text(declaration.fields()));
  }
}
