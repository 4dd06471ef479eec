package dev.livefetch.internal.wire;

import dev.livefetch.data.Filter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fields of a fetch request, built up step by step. Immutable. */
public final class RequestFields {
  private final Map<String, Object> fields;
  private final @Nullable Filter<Object> filter;
  private final List<String> sort;

  private RequestFields(
      Map<String, Object> fields, @Nullable Filter<Object> filter, List<String> sort) {
    this.fields = fields;
    this.filter = filter;
    this.sort = sort;
  }

  public static RequestFields of(String entity) {
    return new RequestFields(Map.of("entity", entity), null, List.of());
  }

  public static RequestFields ofStored(String request, Map<String, ?> variables) {
    return new RequestFields(
        Map.of("request", request, "variables", new LinkedHashMap<>(variables)), null, List.of());
  }

  public boolean isStored() {
    return fields.containsKey("request");
  }

  public RequestFields with(String name, Object value) {
    Map<String, Object> more = new LinkedHashMap<>(fields);
    more.put(name, value);
    return new RequestFields(more, filter, sort);
  }

  public RequestFields where(Filter<?> narrower) {
    Filter<Object> added = Filter.of(narrower.predicate(), narrower.variables());
    return new RequestFields(fields, filter == null ? added : filter.and(added), sort);
  }

  public RequestFields sortedBy(String key) {
    return new RequestFields(fields, filter, Stream.concat(sort.stream(), Stream.of(key)).toList());
  }

  public @Nullable Filter<?> filter() {
    return filter;
  }

  public Map<String, Object> toMap() {
    Map<String, Object> all = new LinkedHashMap<>(fields);
    if (!sort.isEmpty()) {
      all.put("sort", sort);
    }
    if (filter != null) {
      all.put("where", filter.predicate());
      all.put("variables", filter.variables());
    }
    return all;
  }
}
