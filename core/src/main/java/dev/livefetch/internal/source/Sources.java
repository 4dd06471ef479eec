package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Durations;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a model's sources. Their mappings keep caches, so each thread reads its own. */
public final class Sources {
  private static final Duration DEFAULT_WAIT = Duration.ofMinutes(10);
  private static final Duration MAX_WAIT = Duration.ofDays(365);
  private static final Pattern TOPIC = Pattern.compile("(?!\\.\\.?$)[A-Za-z0-9._-]{1,249}");
  private static final List<String> COMMON_OPTIONS = List.of("topic", "format", "wait");
  private static final Map<String, List<String>> FORMAT_OPTIONS =
      Map.of(
          "json", List.of("when", "mutation"), "debezium", List.of("entity", "columns", "store"));

  private Sources() {}

  /** Takes a model that has been checked. */
  public static Map<String, Source> of(Model model, Limits limits) {
    Map<String, Source> sources = new LinkedHashMap<>();
    model
        .sources()
        .forEach((name, declaration) -> sources.put(name, read(model, declaration, limits)));
    return sources;
  }

  /** The topic of each source, by the source's name. */
  public static Map<String, String> topics(Model model) {
    Map<String, String> topics = new LinkedHashMap<>();
    model
        .sources()
        .forEach(
            (name, declaration) ->
                topics.put(name, Fields.of(declaration.fields()).string("topic")));
    return topics;
  }

  /** The model with sources that name no store, and so write to the default one. */
  public static Model withoutStores(Model model) {
    Map<String, Declaration> sources = new LinkedHashMap<>();
    model
        .sources()
        .forEach(
            (name, source) -> {
              Map<String, @Nullable Object> fields = withoutStore(source.fields());
              fields.computeIfPresent(
                  "mutation", (same, mutation) -> withoutStore(Fields.of(mutation).all()));
              sources.put(name, Declaration.of(name, fields));
            });
    return new Model(
        model.name(),
        model.entities(),
        model.requests(),
        model.views(),
        model.roles(),
        sources,
        model.erasureWithin());
  }

  private static Map<String, @Nullable Object> withoutStore(Map<String, @Nullable Object> fields) {
    Map<String, @Nullable Object> rest = new LinkedHashMap<>(fields);
    rest.remove("store");
    return rest;
  }

  public static RejectedException unknown(Model model, String name) {
    return Code.INVALID_REQUEST.because(
        "the model has no source "
            + quote(name)
            + "."
            + Suggestion.among(model.sources().keySet(), name));
  }

  /** Throws every fault, each with its path in the source. */
  public static Source read(Model model, Declaration declaration, Limits limits) {
    Fields fields = new Fields(declaration.fields(), "the source", Code.MALFORMED);
    FaultList faults = new FaultList();
    if (!Declaration.NAME.matcher(declaration.name()).matches()) {
      faults.add(Code.MALFORMED.because("its name " + Declaration.NAME_RULE));
    }
    String topic = faults.attempt(() -> topic(model, fields), "");
    Duration maxWait = faults.attempt(() -> maxWait(fields), DEFAULT_WAIT);
    String format = faults.require(() -> format(fields));
    fields.all().keySet().forEach(option -> faults.check(() -> checkOption(option, format)));
    Mapping mapping =
        faults.require(
            () ->
                format.equals("json")
                    ? new EventMapping(model, fields, limits)
                    : new RowMapping(model, fields, limits));
    faults.throwIfAny();
    return new Source(declaration.name(), topic, maxWait, mapping);
  }

  private static String topic(Model model, Fields fields) {
    String topic = fields.string("topic");
    TopicNames own = new TopicNames(model.name());
    if (!TOPIC.matcher(topic).matches()) {
      throw Code.MALFORMED.at(
          "topic",
          "\"topic\" must be the name of one topic, of ASCII letters, digits, \".\", \"_\" and \"-\", got "
              + quote(topic));
    } else if (List.of(own.mutations(), own.results(), own.rejected(), own.progress())
        .contains(topic)) {
      throw Code.MALFORMED.at(
          "topic", "each record that it read from " + topic + " would cause another one there");
    }
    return topic;
  }

  private static Duration maxWait(Fields fields) {
    if (!fields.has("wait")) {
      return DEFAULT_WAIT;
    }
    String text = String.valueOf(fields.get("wait"));
    Duration maxWait = text.equals("0") ? Duration.ZERO : Durations.parse(text);
    if (maxWait == null || maxWait.compareTo(MAX_WAIT) > 0) {
      throw Code.MALFORMED.at(
          "wait",
          "\"wait\" must be "
              + Durations.EXAMPLES
              + ", up to "
              + Durations.text(MAX_WAIT)
              + ", got "
              + quote(fields.get("wait")));
    }
    return maxWait;
  }

  private static String format(Fields fields) {
    if (fields.get("format") instanceof String format && FORMAT_OPTIONS.containsKey(format)) {
      return format;
    }
    throw Code.MALFORMED.at(
        "format",
        "\"format\" must be json or debezium"
            + (fields.has("format") ? ", got " + quote(fields.get("format")) : ""));
  }

  private static void checkOption(String option, String format) {
    List<String> known =
        Stream.concat(COMMON_OPTIONS.stream(), requireNonNull(FORMAT_OPTIONS.get(format)).stream())
            .toList();
    if (known.contains(option)) {
      return;
    } else if (format.equals("json") && option.equals("store")) {
      throw Code.MALFORMED.at(option, "with format: json, \"store\" goes inside \"mutation\"");
    }
    boolean foreign =
        FORMAT_OPTIONS.values().stream().anyMatch(options -> options.contains(option));
    throw Code.MALFORMED.at(
        option,
        foreign
            ? quote(option) + " does not go with format: " + format
            : "there is no option " + quote(option) + "." + Suggestion.among(known, option));
  }
}
