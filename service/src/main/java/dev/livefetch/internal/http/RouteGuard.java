package dev.livefetch.internal.http;

import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.rule.Rules;
import io.micronaut.core.annotation.AnnotationMetadata;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.http.filter.ServerFilterPhase;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import io.micronaut.web.router.RouteAttributes;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Lets a caller reach only the routes that say so with {@link Needs}, so a new route starts closed.
 */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class RouteGuard implements Ordered {
  private final Settings settings;
  private final CatalogCache catalogs;

  RouteGuard(Settings settings, Reads reads) {
    this.settings = settings;
    this.catalogs = reads.catalogs();
  }

  @Override
  public int getOrder() {
    return ServerFilterPhase.SECURITY.after();
  }

  @RequestFilter
  @Nullable HttpResponse<?> check(HttpRequest<?> request) {
    try {
      RouteAttributes.getRouteInfo(request)
          .ifPresent(
              route ->
                  admit(
                      route.getAnnotationMetadata(),
                      new Exchange(request, settings).caller(),
                      catalogs.current().rules()));
      return null;
    } catch (Grant.Denied e) {
      return Problems.response(
          HttpStatus.FORBIDDEN, Code.FORBIDDEN.because(SetupException.causeOf(e)).rejection());
    }
  }

  static void admit(AnnotationMetadata route, Caller caller, Rules rules) {
    List<Grant.Right> rights = List.of(route.enumValues(Needs.class, Grant.Right.class));
    if (rights.isEmpty()) {
      if (!List.of(route.stringValues(Secured.class)).contains(SecurityRule.IS_ANONYMOUS)) {
        throw new Grant.Denied("this route is open to nobody");
      }
      return;
    }
    Optional<Grant.Right> held = rights.stream().filter(caller.grant()::has).findFirst();
    if (held.isEmpty() && caller.hasRoleIn(rules)) {
      if (!route.isTrue(Needs.class, "orRole")) {
        throw new Grant.Denied(
            "this route needs the " + rights.get(0).text() + " right. A role cannot give it");
      }
    } else if (route.isTrue(Needs.class, "everywhere")) {
      caller.grant().requireEverywhere(held.orElse(rights.get(0)));
    } else {
      caller.grant().require(held.orElse(rights.get(0)));
    }
  }
}
