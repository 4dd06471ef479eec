package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.networknt.schema.SchemaLocation;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import java.nio.file.Path;
import java.util.List;

/**
 * The files in schema/. The published schemas let a message have more fields. Here they are closed,
 * so that a field which is sent and not described fails.
 */
public final class Documents {
  private static final String BASE = "https://schema.invalid/";

  private final SchemaRegistry registry =
      SchemaRegistry.withDefaultDialect(
          SpecificationVersion.DRAFT_2020_12, builder -> builder.schemas(Documents::closed));

  public static JsonNode read(String file) {
    return Unchecked.get(() -> new YAMLMapper().readTree(Path.of("../schema", file).toFile()));
  }

  /** Takes a file, and perhaps a pointer into it. */
  public List<String> faults(String schema, String json) {
    JsonNode value = Unchecked.get(() -> new ObjectMapper().readTree(json));
    return registry
        .getSchema(SchemaLocation.of(BASE + schema))
        .validate(
            value,
            context -> context.executionConfig(config -> config.formatAssertionsEnabled(true)))
        .stream()
        .map(String::valueOf)
        .toList();
  }

  public void check(String schema, String json) {
    assertThat(faults(schema, json)).as("%s by %s", json, schema).isEmpty();
  }

  private static String closed(String address) {
    if (!address.startsWith(BASE)) {
      return null;
    }
    JsonNode document = read(address.substring(BASE.length()));
    if (!address.endsWith("/mutation.schema.json")) {
      close(document);
    }
    return document.toString();
  }

  private static void close(JsonNode node) {
    node.forEach(Documents::close);
    if (node instanceof ObjectNode schema
        && schema.path("type").asText().equals("object")
        && schema.has("properties")) {
      schema.put("additionalProperties", false);
    }
  }
}
