package dev.livefetch.testkit;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.operation.Result;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The test kit as an end user, and through it the rules for reading. */
class UserTest {
  private static final String MODEL =
      """
      name: chat
      entities:
        Member: {attributes: {user: string, room: integer}}
        Note: {attributes: {author: string, room: integer}}
      requests:
        own: {entity: Note, where: author == $user AND room >= $from, variables: {from: 0}}
        room: {entity: Note, where: room == $room}
        all: {entity: Note}
      views:
        own: {entity: Note, where: author == $user}
        thread: {entity: Note, where: room == $room}
        all: {entity: Note}
        team: {entity: Note, where: room == $room}
      roles:
        lead:
          views:
            team: {bind: {room: $auth.team}}
        signed-in:
          views:
            own: {bind: {user: $auth.sub}}
            thread: {require: &member {entity: Member, where: room == $room AND user == $auth.sub}}
          requests:
            own: {bind: {user: $auth.sub}}
            room: {require: *member}
          entities:
            Note: {insert: {set: {author: $auth.sub}}}
        support:
          views:
            own: {}
            thread: {bind: {room: $auth.desk}}
          requests:
            own: {}
      """;

  private final MemoryService service = MemoryService.of(MODEL);
  private final User ada = service.as("ada");

  @BeforeEach
  void fill() {
    service.send(JsonOutput.text(insert("Member", 1, "user", "ada", "room", 1)));
    ada.send(JsonOutput.text(insert("Note", "a", "room", 1)));
    service.as("bob").send(JsonOutput.text(insert("Note", "b", "room", 2)));
  }

  @AfterEach
  void close() {
    service.close();
  }

  @Test
  void aBoundVariableIsLeftOutOrGivenTheSameValue() {
    assertThat(seen(ada.objects("own"))).isEqualTo("[a]");
    assertThat(seen(ada.objects("own", Map.of("user", "ada")))).isEqualTo("[a]");
    assertThat(seen(ada.objects("own", Map.of("user", "bob")))).isEqualTo("forbidden");
    assertThat(seen(ada.fetch("own", Map.of()))).isEqualTo("[a]");
    assertThat(seen(ada.fetch("own", Map.of("from", 2)))).isEqualTo("[]");
    assertThat(seen(ada.fetch("own", Map.of("user", "bob")))).isEqualTo("forbidden");
  }

  @Test
  void aRequirementMustMatchForTheCallersOwnVariables() {
    for (Function<Object, Result<List<DataObject>, Rejection>> read :
        List.<Function<Object, Result<List<DataObject>, Rejection>>>of(
            room -> ada.objects("thread", Map.of("room", room)),
            room -> ada.fetch("room", Map.of("room", room)))) {
      assertThat(seen(read.apply("1"))).isEqualTo("[a]");
      assertThat(seen(read.apply(2))).isEqualTo("forbidden");
      assertThat(read.apply(2)).isEqualTo(read.apply(3));
      assertThat(seen(read.apply(List.of(1, 2)))).isEqualTo("invalid-value");
    }
  }

  @Test
  void whatNoRuleListsIsRefusedLikeWhatDoesNotExist() {
    assertThat(
            Stream.of(
                    ada.objects("all"),
                    ada.objects("al"),
                    ada.fetch("all", Map.of()),
                    ada.fetch("al", Map.of()))
                .map(UserTest::seen))
        .containsOnly("forbidden");
  }

  @Test
  void aRefusalNamesWhatTheTokenLacks() {
    assertThat(ada.withRoles("suport").objects("all").toString())
        .contains("Of the model's roles it has signed-in");
    assertThat(ada.withRoles("lead").objects("team").toString()).contains("has no claim \"team\"");
  }

  @Test
  void anyOneRoleWillDo() {
    User support = ada.withRoles("support");

    assertThat(seen(support.objects("own"))).isEqualTo("[a]");
    assertThat(seen(support.fetch("own", Map.of()))).isEqualTo("[a]");
    assertThat(seen(support.objects("own", Map.of("user", "bob")))).isEqualTo("[b]");
    assertThat(seen(support.objects("thread", Map.of("room", 2))))
        .as("without the claim")
        .isEqualTo("forbidden");
    assertThat(seen(support.withClaim("desk", 2).objects("thread"))).isEqualTo("[b]");
    assertThat(seen(support.withClaim("desk", 2).objects("thread", Map.of("room", 1))))
        .isEqualTo("[a]");
  }

  private static String seen(Result<List<DataObject>, Rejection> result) {
    return result.fold(
        objects -> objects.stream().map(DataObject::id).toList().toString(), Rejection::code);
  }
}
