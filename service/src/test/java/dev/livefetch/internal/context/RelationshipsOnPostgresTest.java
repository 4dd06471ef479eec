package dev.livefetch.internal.context;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class RelationshipsOnPostgresTest extends RelationshipsTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }
}
