package dev.livefetch.internal.source;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class WaitingPropertiesOnPostgresTest extends WaitingPropertiesTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }
}
