package dev.livefetch.internal.http;

import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.kafka.MutationSender;
import dev.livefetch.internal.kafka.RecentRejections;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.writer.Outcome;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** Listing recent rejections, and trying one afresh. */
@Controller(value = "/v1/rejections", consumes = MediaType.ALL, produces = MediaType.ALL)
@Secured(SecurityRule.IS_AUTHENTICATED)
@ExecuteOn(TaskExecutors.BLOCKING)
final class RejectionRoutes {
  private final Settings settings;
  private final Reads reads;
  private final MutationSender sender;
  private final RecentRejections rejections;

  RejectionRoutes(Settings settings, Reads reads, Topics topics, MutationSender sender) {
    this.settings = settings;
    this.reads = reads;
    this.sender = sender;
    this.rejections = new RecentRejections(topics.kafka(), settings.limits());
  }

  @Get
  @Needs(Grant.Right.READ)
  HttpResponse<?> list(HttpRequest<?> request) {
    Exchange exchange = new Exchange(request, settings);
    String store = exchange.store(Grant.Right.READ);
    Reads own = reads.as(exchange.caller().name());
    List<RecentRejections.Listed> found =
        rejections.of(store, exchange.grant().stores() == null, own.erasureTimes(store));
    Set<Outcome.Key> applied =
        own.appliedAmong(
            store,
            found.stream().map(RecentRejections.Listed::key).filter(Objects::nonNull).toList());
    found.stream()
        .filter(listed -> applied.contains(listed.key()))
        .forEach(listed -> listed.json().put("applied", true));
    return Exchange.json(
        JsonOutput.bytes(
            Map.of("rejections", found.stream().map(RecentRejections.Listed::json).toList())));
  }

  /** It acts in the first sender's name, so the right to write is not enough. */
  @Post("/{record}/retry")
  @Needs(Grant.Right.ADMIN)
  HttpResponse<?> retry(HttpRequest<?> request, String record) {
    Exchange exchange = new Exchange(request, settings);
    exchange.parameters();
    MutationSender.Outgoing mutation =
        rejections.retryOf(exchange.store(Grant.Right.ADMIN), record);
    Duration timeout = MutationRoutes.resultTimeout(settings);
    return MutationRoutes.answer(
        sender.send(List.of(mutation), /* traceparent= */ null, timeout).get(0), exchange.grant());
  }
}
