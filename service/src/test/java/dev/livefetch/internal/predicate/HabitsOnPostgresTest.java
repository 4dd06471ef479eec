package dev.livefetch.internal.predicate;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class HabitsOnPostgresTest extends HabitsTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }
}
