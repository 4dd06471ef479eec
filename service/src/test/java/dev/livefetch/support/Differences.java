package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.maintenance.StateVerifier;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;

/** Collects what the verifier reports. */
public final class Differences implements StateVerifier.Observer {
  private final List<String> found = new ArrayList<>();

  public static List<String> of(Deployment deployment, ToLongFunction<StateVerifier> run) {
    Differences differences = new Differences();
    assertThat(run.applyAsLong(new StateVerifier(deployment, differences)))
        .isEqualTo(differences.found.size());
    return differences.found;
  }

  @Override
  public void progress(String subject, long rows) {}

  @Override
  public void difference(String description) {
    found.add(description);
  }
}
