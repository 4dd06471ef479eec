package dev.livefetch.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;

class HelpTest {
  static Set<String> commands() {
    return new CommandLine(Main.class).getSubcommands().keySet();
  }

  @ParameterizedTest
  @MethodSource("commands")
  void eachCommandSpellsOutItsFlags(String command) {
    assertThat(outputOf(command, "--help"))
        .contains("Usage: livefetch " + command + " [-hV]", "-h, --help")
        .isEqualTo(outputOf("help", command))
        .doesNotContain("${", "\\s", "%n")
        .satisfies(screen -> assertThat(screen.lines()).allMatch(line -> line.length() <= 80));
    String unwrapped = outputOf(command, "--help").replaceAll("\\s+", " ");
    assertThat(new CommandLine(Main.class).getSubcommands().get(command).getCommandSpec().args())
        .allSatisfy(
            argument -> {
              assertThat(argument.description()).as("%s", argument).isNotEmpty();
              assertThat(unwrapped).as("no word is broken").contains(argument.description());
            });
  }

  @Test
  void theShortFlagsMeanTheSameAsTheLongOnes() {
    assertThat(outputOf("-h"))
        .isEqualTo(outputOf("--help"))
        .contains("Usage: livefetch [-hV] COMMAND", "-h, --help", "-V, --version")
        .doesNotContain("${");
    assertThat(outputOf("send", "-V")).isEqualTo(outputOf("--version")).startsWith("livefetch ");
  }

  private static String outputOf(String... arguments) {
    StringWriter output = new StringWriter();
    PrintWriter writer = new PrintWriter(output);
    assertThat(Main.run(Map.of(), writer, writer, arguments)).as("%s", output).isZero();
    return output.toString();
  }
}
