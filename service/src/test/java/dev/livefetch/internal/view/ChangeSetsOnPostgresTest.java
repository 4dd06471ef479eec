package dev.livefetch.internal.view;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class ChangeSetsOnPostgresTest extends ChangeSetsTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }
}
