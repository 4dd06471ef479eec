package dev.livefetch.internal.graph;

/** Names something that a graph can be asked. */
public sealed interface Fact permits ObjectKey, Group {
  String store();
}
