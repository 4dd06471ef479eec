package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;

/**
 * The files of the console and of the JavaScript client. They hold no data, so they need no token.
 */
@Controller(produces = MediaType.ALL)
@Secured(SecurityRule.IS_ANONYMOUS)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ConsoleRoutes {
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");

  @Get
  HttpResponse<?> page() throws IOException {
    return file("index.html");
  }

  @Get("/console/{+name}")
  HttpResponse<?> file(String name) throws IOException {
    return resource("/dev/livefetch/console/", name);
  }

  /** The JavaScript client, for pages that have no bundler. */
  @Get("/client/{+name}")
  HttpResponse<?> client(String name) throws IOException {
    return resource("/dev/livefetch/javascript/", name);
  }

  private static HttpResponse<?> resource(String folder, String name) throws IOException {
    try (InputStream file =
        name.matches("([a-z]+/)?[a-z-]+\\.(html|css|js|svg)")
            ? ConsoleRoutes.class.getResourceAsStream(folder + name)
            : null) {
      if (file == null) {
        throw Code.NOT_FOUND.because("there is no file " + quote(name));
      }
      return HttpResponse.ok(file.readAllBytes())
          .contentType(TYPES.get(name.substring(name.indexOf('.') + 1)) + "; charset=utf-8")
          .header("Cache-Control", "no-cache");
    }
  }
}
