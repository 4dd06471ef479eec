package dev.livefetch.internal.fault;

import java.util.Locale;

/** Every configurable limit, with its default. */
public enum Limit {
  MUTATION_BYTES(1 << 20),
  OPERATIONS(10_000),
  JSON_DEPTH(64),
  CHANGED_OBJECTS(100_000),
  CHANGED_BYTES(64 << 20),
  CHANGED_ROWS(250_000),
  MEMORY_BYTES(600 << 20),
  OBJECT_BYTES(512 << 10),
  ID_BYTES(256),
  DECIMAL_DIGITS(100),
  PREDICATE_BYTES(16 << 10),
  PREDICATE_DEPTH(64),
  WORK_STEPS(100_000_000),
  RECORD_BYTES(2 << 20),
  PAGE_ROWS(10_000),
  PAGE_BYTES(16 << 20),
  FETCH_SECONDS(30),
  WAIT_SECONDS(10),
  COMMAND_SECONDS(10),
  WINDOW_ROWS(10_000),
  MIRROR_MEGABYTES(340),
  CONNECTIONS(32_768),
  CONNECTION_LISTS(200),
  CONNECTION_BYTES(64 << 20),
  MESSAGES_PER_SECOND(1000);

  private final int standard;

  Limit(int standard) {
    this.standard = standard;
  }

  int standard() {
    return standard;
  }

  /** The name in flags and messages. */
  public String text() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
