package dev.livefetch.internal.rule;

import java.util.List;
import java.util.Map;
import java.util.Set;

/** What one role allows. Whatever it does not list is refused. */
record Role(
    String name,
    Map<String, ReadRule> views,
    Map<String, ReadRule> requests,
    Set<String> commands,
    List<WriteRule> writes) {}
