package dev.livefetch.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Json;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class SourceAccessTest {
  @Test
  @Tag("slow")
  void aTopicThatMayNotBeReadStopsItsSourceAloneUntilItMay() throws Exception {
    try (OwnServers servers = new OwnServers()) {
      servers.startKafka(
          settings -> {
            settings.putAll(
                Map.of(
                    "authorizer.class.name",
                    "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
                    "allow.everyone.if.no.acl.found",
                    "true"));
            return settings;
          });
      try (Site site =
          new Site(Servers.newName(), SourcesTest.MODEL, servers.kafka(), Servers.jdbcUrl())) {
        Stream.of("IN.events", "IN.teams").forEach(topic -> site.createTopic(topic, 1));
        site.send(
            List.of(
                new ProducerRecord<>("IN.events", Json.bytes("p"), Json.bytes(SourcesTest.GOAL))));
        AclBinding onlyWriting =
            new AclBinding(
                new ResourcePattern(ResourceType.TOPIC, "IN.events", PatternType.LITERAL),
                new AccessControlEntry("User:*", "*", AclOperation.WRITE, AclPermissionType.ALLOW));
        site.admin().createAcls(List.of(onlyWriting)).all().get();

        Api api = site.launch();

        await()
            .atMost(Duration.ofSeconds(60))
            .untilAsserted(
                () ->
                    assertThat(api.problems())
                        .isEqualTo(
                            "the source \"goals\" is stopped: Kafka denies access to the topic IN.events. Allow Read on it."));
        site.send(
            List.of(
                new ProducerRecord<>(
                    "IN.teams", Json.bytes("t"), Json.bytes(Changes.event("c", null, Map.of())))));
        await().atMost(Duration.ofSeconds(20)).until(() -> api.count("Team", "TRUEPREDICATE") == 1);
        site.admin().deleteAcls(List.of(onlyWriting.toFilter())).all().get();
        await().atMost(Duration.ofSeconds(60)).until(() -> api.count("Player", "goals == 1") == 1);
      }
    }
  }
}
