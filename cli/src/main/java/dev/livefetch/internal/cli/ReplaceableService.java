package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.app.Ports;
import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import java.util.List;

/** A running service whose model can be replaced, on the same servers and the same port. */
final class ReplaceableService implements AutoCloseable {
  private Settings settings;
  private Service service;

  ReplaceableService(Settings settings) {
    this.settings = settings;
    this.service = new Service(settings);
  }

  String modelName() {
    return settings.model().name();
  }

  Service current() {
    return service;
  }

  /**
   * Returns why the new model is refused, and then the present one runs. Whatever can be checked
   * beforehand is, so that most refusals interrupt no request.
   *
   * @throws SetupException if the present model no longer starts either
   */
  List<String> replace(Settings next) throws InterruptedException {
    List<String> refusals = refusals(next);
    if (!refusals.isEmpty()) {
      return refusals;
    }
    service.close();
    Ports.awaitFree(settings.http());
    try {
      service = new Service(next);
      settings = next;
      return List.of();
    } catch (SetupException e) {
      service = new Service(settings);
      return requireNonNull(e.getMessage()).lines().toList();
    }
  }

  private static List<String> refusals(Settings next) {
    try {
      return new Deployment(next.database()).plan(next.consent()).refusals();
    } catch (SetupException | DatabaseException e) {
      return List.of(SetupException.causeOf(e));
    }
  }

  @Override
  public void close() {
    service.close();
  }
}
