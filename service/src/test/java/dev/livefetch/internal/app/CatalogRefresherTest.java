package dev.livefetch.internal.app;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.support.PostgresEngine;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;

class CatalogRefresherTest {
  @Test
  void aProcessWithNoRequestsAndNoHealthProbeLearnsOfNewViewsAndModels() {
    try (PostgresEngine engine = new PostgresEngine("entities: {Task: {}}")) {
      Deployment deployment = engine.deployment();
      CatalogCache catalogs = new CatalogCache(deployment, engine.catalog());
      try (CatalogRefresher unused =
          new CatalogRefresher(deployment.database(), catalogs, new SimpleMeterRegistry())) {
        deployment.putView("all", Declaration.of("all", map("entity", "Task")));
        await().until(() -> catalogs.current().views().containsKey("all"));
        assertThat(catalogs.outdated()).isNull();

        engine.restart("entities: {Task: {}, Note: {}}").close();
        await().until(() -> catalogs.outdated() != null);
        assertThat(catalogs.outdated()).hasMessageContaining("model is outdated");
      }
    }
  }
}
