package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.text.Quoting;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Collects the faults of one model file, so that all of them are reported together. */
public final class ModelFaults {
  private record Fault(int line, String cause) {}

  private final String file;
  private final Set<Fault> faults = new LinkedHashSet<>();
  private final Set<Fault> warnings = new LinkedHashSet<>();
  private final Map<String, Set<Fault>> misreadings = new HashMap<>();

  public ModelFaults(String file) {
    this.file = file;
  }

  public void add(int line, String cause) {
    faults.add(new Fault(line, cause));
  }

  /** Records a fault that a view may keep if it is already stored. */
  public void addMisreading(String view, int line, String cause) {
    misreadings
        .computeIfAbsent(view, unused -> new LinkedHashSet<>())
        .add(new Fault(line, "view " + quote(view) + ": " + cause));
  }

  public void warn(int line, String cause) {
    warnings.add(new Fault(line, cause));
  }

  public List<String> misreadingsOf(String view) {
    return lines(misreadings.getOrDefault(view, Set.of()));
  }

  public List<String> warnings() {
    return lines(warnings);
  }

  /** Records a fault that leaves nothing more to check, and returns all faults to be thrown. */
  ModelException fatal(int line, String cause) {
    add(line, cause);
    return toException();
  }

  /** Misreadings alone throw nothing, but are listed with any other fault. */
  public void throwIfAny() {
    if (!faults.isEmpty()) {
      throw toException();
    }
  }

  private ModelException toException() {
    List<Fault> all = new ArrayList<>(faults);
    misreadings.values().forEach(all::addAll);
    return new ModelException(lines(all));
  }

  private List<String> lines(Collection<Fault> chosen) {
    return chosen.stream()
        .sorted(Comparator.comparingInt(Fault::line))
        .map(fault -> Quoting.printable(file + ":" + fault.line() + ": " + fault.cause()))
        .toList();
  }
}
