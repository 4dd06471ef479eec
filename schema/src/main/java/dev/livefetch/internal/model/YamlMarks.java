package dev.livefetch.internal.model;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Parse;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.events.Event;
import org.snakeyaml.engine.v2.events.ScalarEvent;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;

/**
 * Finds the tags, anchors and comments that take the start of an unquoted value, as {@code !} does
 * in {@code where: !done}. YAML's own tags, such as {@code !!str}, say how to read their value.
 */
final class YamlMarks {
  private static final String STANDARD = "tag:yaml.org,2002:";

  /** What a scalar with each of YAML's own tags looks like. */
  private static final Map<String, String> SCALARS =
      Map.of(
          STANDARD + "str", "(?s).*",
          STANDARD + "int", "[-+]?\\d+",
          STANDARD + "float", "[-+]?[\\d.]+([eE][-+]?\\d+)?",
          STANDARD + "bool", "(?i)true|false|yes|no",
          STANDARD + "null", "(?i)null|~|",
          STANDARD + "binary", "[\\w+/=]*",
          STANDARD + "timestamp", "\\d{4}-.*");

  /** A word right after the sign is more likely a colour or an escaped name than a comment. */
  private static final Pattern HASH_VALUE = Pattern.compile("^\\h+(#[\\p{L}\\p{N}_].*)");

  private final int[] text;
  private final Map<Integer, ScalarEvent> scalars = new HashMap<>();
  private final Map<Integer, String> collectionTags = new HashMap<>();

  YamlMarks(String yaml, LoadSettings settings) {
    this.text = yaml.codePoints().toArray();
    for (Event event : new Parse(settings).parseString(yaml)) {
      int start = index(event.getStartMark());
      if (event instanceof ScalarEvent scalar) {
        scalars.put(start, scalar);
      } else if (event instanceof CollectionStartEvent collection) {
        collection.getTag().ifPresent(tag -> collectionTags.put(start, tag));
      }
    }
  }

  /** Whether the scalar is read by its looks, as a number, a boolean or nil. */
  boolean isPlain(ScalarNode node) {
    String tag = tagOf(node);
    return tag != null && fits(tag, node) ? !tag.equals(STANDARD + "str") : node.isPlain();
  }

  /** The tag, as it was written, if it has no meaning in a model. */
  @Nullable String strayTag(Node node) {
    String tag = tagOf(node);
    return tag == null || fits(tag, node) ? null : tag.replace(STANDARD, "!!");
  }

  /** The anchor or comment that stands where a value was meant, and leaves it empty. */
  @Nullable String swallowedValue(Node node) {
    if (!(node instanceof ScalarNode scalar) || !scalar.isPlain() || !scalar.getValue().isEmpty()) {
      return null;
    }
    return node.getAnchor().map(anchor -> "&" + anchor.getValue()).orElse(commentAfter(node));
  }

  /** The comment that seems to be the end of a plain value, as in {@code Room #5}. */
  @Nullable String cutValue(Node node) {
    if (!(node instanceof ScalarNode scalar) || !scalar.isPlain() || scalar.getValue().isEmpty()) {
      return null;
    }
    String comment = commentAfter(node);
    return comment != null && Character.isDigit(comment.charAt(1)) ? comment : null;
  }

  private @Nullable String commentAfter(Node node) {
    int end = index(node.getEndMark());
    Matcher comment = HASH_VALUE.matcher(new String(text, end, Math.min(60, text.length - end)));
    return comment.find() ? comment.group(1) : null;
  }

  private @Nullable String tagOf(Node node) {
    int start = index(node.getStartMark());
    if (node instanceof ScalarNode) {
      ScalarEvent event = scalars.get(start);
      return event == null ? null : event.getTag().orElse(null);
    }
    return collectionTags.get(start);
  }

  private static boolean fits(String tag, Node node) {
    if (node instanceof ScalarNode scalar) {
      String looks = SCALARS.get(tag);
      return looks != null && scalar.getValue().matches(looks);
    }
    return tag.equals(STANDARD + (node instanceof SequenceNode ? "seq" : "map"));
  }

  private static int index(Optional<Mark> mark) {
    return mark.orElseThrow().getIndex();
  }
}
