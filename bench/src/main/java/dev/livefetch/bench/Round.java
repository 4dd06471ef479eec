package dev.livefetch.bench;

import java.util.Map;

/** One timed backlog: mutations a second, and each process's CPU time for one mutation. */
record Round(double perSecond, long startedNanos, Map<String, Double> cpuMicros) {}
