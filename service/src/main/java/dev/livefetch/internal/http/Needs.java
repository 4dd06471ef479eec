package dev.livefetch.internal.http;

import dev.livefetch.internal.access.Grant;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Opens a route to some callers. {@link RouteGuard} refuses everyone on a route that has neither
 * this nor {@code @Secured(IS_ANONYMOUS)}. The route itself checks the store.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
@interface Needs {
  /** Any one of these rights. */
  Grant.Right[] value();

  /** Whether the token must reach every store. */
  boolean everywhere() default false;

  /** Whether a role of the model will do. The route must then apply its rules. */
  boolean orRole() default false;
}
