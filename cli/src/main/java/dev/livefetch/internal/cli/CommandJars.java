package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.operation.Command;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.TreeMap;

/** Loads users' commands. */
final class CommandJars {
  private static final String SERVICE_FILE = "META-INF/services/" + Command.class.getName();

  private CommandJars() {}

  static Map<String, Command> load(List<Path> jars) {
    Map<String, Command> commands = new TreeMap<>();
    try {
      List<URL> urls = new ArrayList<>();
      for (Path jar : jars) {
        urls.add(jar.toRealPath().toUri().toURL());
      }
      for (Command command :
          ServiceLoader.load(
              Command.class,
              new URLClassLoader(urls.toArray(URL[]::new), Command.class.getClassLoader()))) {
        if (commands.put(command.name(), command) != null) {
          throw new SetupException("two commands are named " + quote(command.name()));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (ServiceConfigurationError | LinkageError e) {
      throw new SetupException(
          "cannot load the commands: "
              + e.getMessage()
              + (e.getCause() == null ? "" : ": " + e.getCause()),
          e);
    }
    if (!jars.isEmpty() && commands.isEmpty()) {
      throw new SetupException(
          jars + " has no commands. List their classes in its file " + SERVICE_FILE + ".");
    }
    return commands;
  }
}
