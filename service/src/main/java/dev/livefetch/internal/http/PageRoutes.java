package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.fault.Code;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.server.types.files.SystemFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The files of {@code --pages}. Anyone may read them, as from any web server. */
@Controller(produces = MediaType.ALL)
@Secured(SecurityRule.IS_ANONYMOUS)
@ExecuteOn(TaskExecutors.BLOCKING)
final class PageRoutes {
  static final String ROOT = "/app";

  private final @Nullable Path folder;

  PageRoutes(Settings settings) {
    this.folder = settings.pages();
  }

  @Get(uris = {ROOT, ROOT + "/{+rest}"})
  HttpResponse<?> file(HttpRequest<?> request) throws IOException {
    if (folder == null) {
      throw Code.NOT_FOUND.because("this process serves no pages. Name their folder with --pages.");
    }
    URI uri = request.getUri();
    Path file = find(folder, uri.getPath().substring(ROOT.length()));
    if (Files.isDirectory(file)) {
      if (!uri.getPath().endsWith("/")) {
        return intoFolder(uri);
      }
      file = find(folder, uri.getPath().substring(ROOT.length()) + "index.html");
    }
    if (!Files.isRegularFile(file)) {
      throw missing(uri.getPath());
    }
    return HttpResponse.ok(new SystemFile(file.toFile())).header("Cache-Control", "no-cache");
  }

  /** Hidden files, and links that lead out of the folder, count as missing. */
  private static Path find(Path folder, String path) throws IOException {
    Path root = folder.toRealPath();
    if (!path.contains("/.") && path.indexOf('\0') < 0) {
      Path file = root.resolve(path.replaceFirst("^/+", ""));
      if (Files.isReadable(file) && file.toRealPath().startsWith(root)) {
        return file;
      }
    }
    throw missing(path);
  }

  private static RejectedException missing(String path) {
    return Code.NOT_FOUND.because("the folder of --pages has no file " + quote(path));
  }

  /** A page's relative links need the final slash. The address is relative, for a proxy's sake. */
  private static HttpResponse<?> intoFolder(URI uri) {
    String name = uri.getRawPath().substring(uri.getRawPath().lastIndexOf('/') + 1);
    String query = uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery();
    return HttpResponse.status(HttpStatus.FOUND).header("Location", "./" + name + "/" + query);
  }
}
