package dev.livefetch.internal.model;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.text.Quoting;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Set;

/** Collects the faults of one model file, so that all of them are reported together. */
public final class ModelFaults {
  private record Fault(int line, String cause) {}

  private final String file;
  private final Set<Fault> faults = new LinkedHashSet<>();

  public ModelFaults(String file) {
    this.file = file;
  }

  public void add(int line, String cause) {
    faults.add(new Fault(line, cause));
  }

  /** Records a fault that leaves nothing more to check, and returns all faults to be thrown. */
  ModelException fatal(int line, String cause) {
    add(line, cause);
    return toException();
  }

  public void throwIfAny() {
    if (!faults.isEmpty()) {
      throw toException();
    }
  }

  private ModelException toException() {
    return new ModelException(
        faults.stream()
            .sorted(Comparator.comparingInt(Fault::line))
            .map(fault -> Quoting.printable(file + ":" + fault.line() + ": " + fault.cause()))
            .collect(joining("\n")));
  }
}
