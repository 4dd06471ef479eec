package dev.livefetch.internal.mutation;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class EraseOnPostgresTest extends EraseTest {
  @Override
  protected Engine start(String model) {
    return new PostgresEngine(model);
  }
}
