package dev.livefetch.internal.http;

import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.app.Status;
import dev.livefetch.internal.json.JsonOutput;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;

/** The state of the whole deployment. It names hosts and views, so it needs a token. */
@Controller(value = "/v1/status", produces = MediaType.ALL)
@Secured(SecurityRule.IS_AUTHENTICATED)
@ExecuteOn(TaskExecutors.BLOCKING)
final class StatusRoutes {
  private final Settings settings;
  private final Status status;

  StatusRoutes(Settings settings, Status status) {
    this.settings = settings;
    this.status = status;
  }

  @Get
  HttpResponse<?> status(HttpRequest<?> request) {
    new Exchange(request, settings).grant().requireEverywhere(Grant.Right.READ);
    return Exchange.json(JsonOutput.bytes(status.read()));
  }
}
