package dev.livefetch.internal.http;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.internal.rule.Rules;
import io.micronaut.core.annotation.AnnotationMetadata;
import org.junit.jupiter.api.Test;

class RouteGuardTest {
  @Test
  void aRouteThatNobodyHasOpenedIsClosedToEveryone() {
    Rules none = Rules.of(ModelReader.read("model.yaml", "{name: a, entities: {A: {}}}"));

    assertThatThrownBy(
            () -> RouteGuard.admit(AnnotationMetadata.EMPTY_METADATA, Caller.ANYONE, none))
        .isInstanceOf(Grant.Denied.class)
        .hasMessageContaining("open to nobody");
  }
}
