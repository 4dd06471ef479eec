package dev.livefetch.internal.cli;

import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.model.Model;
import java.io.IOException;
import java.nio.file.Path;

/** What {@code demo} shows on its embedded servers. */
interface Demo {
  Model model() throws IOException;

  /**
   * Sets the flags that it needs, before the service starts.
   *
   * @param scratch a folder that is deleted at the end
   * @throws IllegalArgumentException if it cannot run with the user's flags
   */
  void configure(ServiceOptions options, Path scratch) throws IOException;

  /** Says where to look once the service is ready, and then goes on until a signal. */
  void play(Service service, Lifetime lifetime) throws IOException, InterruptedException;
}
