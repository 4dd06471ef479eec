package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.text.Unicode;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.common.FlowStyle;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;

/** Parses YAML or JSON into {@link YamlNode}s. */
final class YamlFile {
  private static final int MAX_DEPTH = 100;

  /** Bounds what aliases can expand to. */
  private static final int MAX_NODES = 500_000;

  private static final Pattern UNQUOTED_KEY_PATH =
      Pattern.compile("[\\[,]\\s*(-?[\\w.]+\\[(cd|c|d)]|-?@[\\w.]+)");

  private static final Pattern UNPRINTABLE =
      Pattern.compile("[\\x7f-\\x9f\\x{2028}\\x{2029}\\x{fffe}\\x{ffff}]");

  private static final Pattern NO_BREAK_SPACE = Pattern.compile("(?m)(^ *|:)\\x{a0}");

  private static final Pattern NAME = Pattern.compile("[\\p{L}_$][\\p{L}\\p{N}_-]*");

  private final ModelFaults faults;
  private final YamlMarks marks;

  /** The keys that lead to the node in hand. */
  private final List<String> path = new ArrayList<>();

  private int nodes;

  private YamlFile(ModelFaults faults, YamlMarks marks) {
    this.marks = marks;
    this.faults = faults;
  }

  static YamlNode parse(String text, ModelFaults faults) {
    String yaml = text.stripLeading().startsWith("{") ? jsonAsYaml(text) : text;
    try {
      LoadSettings settings = LoadSettings.builder().build();
      Node root =
          new Compose(settings)
              .composeString(yaml)
              .orElseThrow(
                  () ->
                      faults.fatal(
                          1, "the file is empty. A model needs \"name\" and \"entities\"."));
      return new YamlFile(faults, new YamlMarks(yaml, settings))
          .convert("the model", line(root), root, 0);
    } catch (MarkedYamlEngineException e) {
      int line = e.getProblemMark().map(Mark::getLine).orElse(0);
      throw faults.fatal(
          line + 1,
          "not valid YAML or JSON: "
              + e.getProblem().strip()
              + "."
              + advice(yaml.lines().skip(line).findFirst().orElse(""))
              + adviceOnSpaces(yaml));
    } catch (YamlEngineException | IllegalArgumentException e) {
      throw faults.fatal(1, "not valid YAML or JSON: " + e.getMessage());
    } catch (StackOverflowError e) {
      throw faults.fatal(1, "the file is nested too deeply");
    }
  }

  /**
   * JSON may be indented with tabs, and its strings may hold characters that YAML wants escaped.
   */
  private static String jsonAsYaml(String json) {
    return UNPRINTABLE
        .matcher(json.replace('\t', ' '))
        .replaceAll(found -> "\\\\u" + HexFormat.of().toHexDigits(found.group().charAt(0)));
  }

  private static String advice(String line) {
    if (line.startsWith("```")) {
      return " Remove the lines of ``` that came with it from Markdown.";
    }
    Matcher keyPath = UNQUOTED_KEY_PATH.matcher(line);
    if (keyPath.find()) {
      return " Inside [...], YAML needs quotes around " + quote(keyPath.group(1)) + ".";
    }
    if (line.contains("where:")) {
      return " Put the whole predicate in quotes.";
    }
    return line.matches("[^:]*:\\s+[-!&*@%`|>\\[{'\"].*|.*: .*: .*")
        ? " If the value is text, put it all in quotes."
        : "";
  }

  /** Text from a web page has them. The fault that one causes shows on a later line. */
  private static String adviceOnSpaces(String yaml) {
    Matcher space = NO_BREAK_SPACE.matcher(yaml);
    return space.find()
        ? " Line "
            + yaml.substring(0, space.end()).lines().count()
            + " has a no-break space where YAML needs a plain one."
        : "";
  }

  private YamlNode convert(String name, int line, Node node, int depth) {
    if (depth > MAX_DEPTH || ++nodes > MAX_NODES) {
      throw faults.fatal(line, "the file is nested too deeply, or its aliases expand too far");
    }
    checkMarks(name, line, node);
    if (node instanceof ScalarNode scalar) {
      String flaw = Unicode.flaw(scalar.getValue());
      if (flaw != null) {
        throw faults.fatal(line, "a string " + flaw);
      }
      return new YamlNode(
          name, line, new YamlNode.Scalar(scalar.getValue(), marks.isPlain(scalar)), faults);
    }
    if (node instanceof SequenceNode sequence) {
      List<YamlNode> items =
          sequence.getValue().stream()
              .map(item -> convert(name, line(item), item, depth + 1))
              .toList();
      return new YamlNode(name, line, new YamlNode.Items(items), faults);
    }
    Map<String, YamlNode> entries = new LinkedHashMap<>();
    Map<String, YamlNode> merged = new LinkedHashMap<>();
    for (NodeTuple entry : ((MappingNode) node).getValue()) {
      int keyLine = line(entry.getKeyNode());
      if (!(entry.getKeyNode() instanceof ScalarNode key) || Unicode.flaw(key.getValue()) != null) {
        faults.add(keyLine, "a key must be a plain name");
        continue;
      }
      checkMarks(key.getValue(), keyLine, key);
      path.add(key.getValue());
      YamlNode value = convert(key.getValue(), keyLine, entry.getValueNode(), depth + 1);
      path.remove(path.size() - 1);
      boolean inBraces = ((MappingNode) node).getFlowStyle() == FlowStyle.FLOW;
      if (inBraces
          && key.isPlain()
          && !value.isPresent()
          && !NAME.matcher(key.getValue()).matches()) {
        faults.warn(
            keyLine,
            "inside {...} a comma ends a value, so "
                + quote(key.getValue())
                + " stands alone. Put the whole value in quotes, or a list in [...].");
      }
      if (key.isPlain() && key.getValue().equals("<<")) {
        value
            .items()
            .forEach(
                base ->
                    base.entries()
                        .forEach(inherited -> merged.putIfAbsent(inherited.name(), inherited)));
      } else if (entries.putIfAbsent(key.getValue(), value) != null) {
        faults.add(keyLine, quote(key.getValue()) + " is given twice");
      }
    }
    merged.forEach(entries::putIfAbsent);
    return new YamlNode(name, line, new YamlNode.Entries(entries), faults);
  }

  private void checkMarks(String name, int line, Node node) {
    String tag = marks.strayTag(node);
    String swallowed = marks.swallowedValue(node);
    String cut = marks.cutValue(node);
    if (tag != null) {
      refuse(
          line,
          "YAML reads "
              + quote(tag)
              + " in "
              + quote(name)
              + " as a tag, and leaves it out. Put the whole value in quotes.");
    } else if (swallowed != null) {
      String cause =
          quote(name)
              + " is empty, since YAML reads "
              + quote(swallowed)
              + (swallowed.startsWith("#") ? " as a comment" : " as an anchor")
              + ". If that is the value, put it in quotes.";
      if (name.equals("where")) {
        refuse(line, cause);
      } else {
        faults.warn(line, cause);
      }
    } else if (cut != null) {
      faults.warn(
          line,
          "YAML reads "
              + quote(cut)
              + " as a comment. If it belongs to "
              + quote(name)
              + ", put the whole value in quotes.");
    }
  }

  private void refuse(int line, String cause) {
    if (path.size() > 1 && path.get(0).equals("views")) {
      faults.addMisreading(path.get(1), line, cause);
    } else {
      faults.add(line, cause);
    }
  }

  private static int line(Node node) {
    return node.getStartMark().map(Mark::getLine).orElse(0) + 1;
  }
}
