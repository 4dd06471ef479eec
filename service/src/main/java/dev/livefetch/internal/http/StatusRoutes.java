package dev.livefetch.internal.http;

import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Status;
import dev.livefetch.internal.json.JsonOutput;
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

  private final Status status;

  StatusRoutes(Status status) {
    this.status = status;
  }

  @Get
  @Needs(value = Grant.Right.READ, everywhere = true)
  HttpResponse<?> status() {
    return Exchange.json(JsonOutput.bytes(status.read()));
  }
}
