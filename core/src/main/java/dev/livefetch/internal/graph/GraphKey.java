package dev.livefetch.internal.graph;

/** Names one thing that a graph holds: an object, or a group of ids. */
public sealed interface GraphKey permits ObjectKey, Group {
  String store();
}
