package dev.livefetch.internal.mutation;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class MutationsOnPostgresTest extends MutationsTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }
}
