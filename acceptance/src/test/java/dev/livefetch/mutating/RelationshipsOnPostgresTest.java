package dev.livefetch.mutating;

import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;

class RelationshipsOnPostgresTest extends RelationshipsTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }
}
