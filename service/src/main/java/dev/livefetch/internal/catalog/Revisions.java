package dev.livefetch.internal.catalog;

/** The counters that rise with each change of the model and of the views. */
public record Revisions(int model, int views) {}
