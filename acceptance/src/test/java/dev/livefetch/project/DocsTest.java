package dev.livefetch.project;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.IgnoredSettings;
import dev.livefetch.internal.writer.ModelLoader;
import dev.livefetch.support.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.junit.jupiter.api.Test;

class DocsTest {
  private static final Path ROOT = Path.of("..");

  /** The shop example's sources are compiled and run by tests. */
  @Test
  void everyJavaExampleIsAnExcerptOfTheShop() throws IOException {
    String shop =
        files(ROOT.resolve("examples/shop/src")).stream()
            .map(DocsTest::read)
            .map(DocsTest::squeezed)
            .collect(joining());
    assertThat(blocks("java"))
        .isNotEmpty()
        .allSatisfy(block -> assertThat(shop.contains(squeezed(block))).as(block).isTrue());
  }

  @Test
  void everyWholeModelLoads() throws IOException {
    Pattern heredoc = Pattern.compile("\\.yaml <<'END'\n(.*?)\nEND", Pattern.DOTALL);
    assertThat(
            Stream.concat(
                blocks("yaml").stream(),
                blocks("sh").stream()
                    .flatMap(block -> heredoc.matcher(block).results())
                    .map(found -> found.group(1))))
        .filteredOn(block -> block.startsWith("name:"))
        .isNotEmpty()
        .allSatisfy(block -> ModelLoader.load("docs", block, Limits.DEFAULT));
  }

  @Test
  void everyLinkLeadsToAFileAndItsHeading() throws IOException {
    for (Path page : pages()) {
      assertThat(
              Pattern.compile("]\\((?!http)([^)#]*)(?:#([^)]+))?\\)").matcher(read(page)).results())
          .allSatisfy(
              link -> {
                Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
                assertThat(target).as("a link in %s", page).exists();
                if (link.group(2) != null) {
                  assertThat(anchorsOf(target)).as("a link in %s", page).contains(link.group(2));
                }
              });
    }
  }

  @Test
  void eachRecipesYamlIsAPartOfItsExamplesModel() throws IOException {
    YAMLMapper yaml = new YAMLMapper();
    for (String name : List.of("leaderboard", "inbox", "kitchen")) {
      JsonNode model = yaml.readTree(read(ROOT.resolve("examples/" + name + "/model.yaml")));
      assertThat(blocks("yaml", ROOT.resolve("docs/" + name + ".md")))
          .isNotEmpty()
          .allSatisfy(block -> assertPartOf(yaml.readTree(block), model));
    }
  }

  @Test
  void everyFixedKafkaSettingIsListed() {
    String page = read(ROOT.resolve("docs/operating.md"));
    assertThat(
            Stream.concat(
                ProducerConfig.configNames().stream(), ConsumerConfig.configNames().stream()))
        .filteredOn(name -> !IgnoredSettings.warnings(Map.of(name, "other")).isEmpty())
        .isNotEmpty()
        .allMatch(name -> page.contains("`" + name + "`"));
  }

  @Test
  void everyLimitIsListedWithItsDefault() {
    Limits onSmallHeap = Limits.forHeap(128 << 20);
    assertThat(Limit.values())
        .allSatisfy(
            limit ->
                assertThat(read(ROOT.resolve("docs/operating.md")))
                    .contains(
                        "| `"
                            + limit.text()
                            + "` | "
                            + (onSmallHeap.get(limit) == Limits.DEFAULT.get(limit)
                                ? String.format(Locale.ROOT, "%,d |", Limits.DEFAULT.get(limit))
                                : "")));
  }

  /** It may leave out a map's keys and a list's items. */
  private static void assertPartOf(JsonNode part, JsonNode whole) {
    if (part.isObject() && whole.isObject()) {
      part.properties()
          .forEach(field -> assertPartOf(field.getValue(), whole.path(field.getKey())));
    } else if (part.isArray()) {
      assertThat(whole).containsAll(part);
    } else {
      assertThat(part).isEqualTo(whole);
    }
  }

  private static List<String> anchorsOf(Path page) {
    return read(page)
        .lines()
        .filter(line -> line.matches("#+ .*"))
        .map(
            line ->
                line.replaceFirst("#+ ", "")
                    .toLowerCase(Locale.ROOT)
                    .replaceAll("[^\\w -]", "")
                    .replace(' ', '-'))
        .toList();
  }

  private static List<String> blocks(String language) throws IOException {
    return pages().stream().flatMap(page -> blocks(language, page).stream()).toList();
  }

  private static List<String> blocks(String language, Path page) {
    return Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL)
        .matcher(read(page))
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  private static List<Path> pages() throws IOException {
    return Stream.concat(
            Stream.of(ROOT.resolve("README.md"), ROOT.resolve("CONTRIBUTING.md")),
            files(ROOT.resolve("docs")).stream().filter(file -> file.toString().endsWith(".md")))
        .toList();
  }

  private static List<Path> files(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(Files::isRegularFile).toList();
    }
  }

  private static String read(Path file) {
    return Unchecked.get(() -> Files.readString(file));
  }

  private static String squeezed(String code) {
    return code.replaceAll("\\s+", "");
  }
}
