package dev.livefetch.internal.view;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

/** Here the fetch that each list must equal is answered by SQL. */
class ViewPropertiesOnPostgresTest extends ViewPropertiesTest {
  @Override
  Engine start(String model, Engine.Options options) {
    return new PostgresEngine(model, options);
  }
}
