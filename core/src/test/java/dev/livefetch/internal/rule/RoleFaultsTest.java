package dev.livefetch.internal.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.writer.ModelLoader;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A role that does not fit the model is refused with its line. */
class RoleFaultsTest {
  private static final String MODEL =
      """
      name: chat
      entities:
        Room:
          attributes: {size: integer}
          relationships: {notes: {to: Note, many: true, inverse: room}}
        Note:
          attributes: {author: string, stars: {type: integer, max: 5}}
          relationships: {room: {to: Room, inverse: notes}}
      requests: {mine: {entity: Note, where: author == $user}}
      views: {thread: {entity: Note, where: room == $room}}
      roles:
        signed-in:
      """;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          view: {}                                                         | no such option here. Did you mean "views"?
          views: {thraed: {}}                                              | no view "thraed". Did you mean "thread"?
          views: {thread: }                                                | Write {} for a rule with no conditions
          views: [thread]                                                  | must be a map
          views: {thread: {bind: {rom: $auth.sub}}}                        | no variable "rom". Did you mean "room"?
          views: {thread: {bind: {room: $user}}}                           | "$user" is no claim
          views: {thread: {bind: {room: null}}}                            | never nil
          views: {thread: {requires: {}}}                                  | Did you mean "require"?
          views: {thread: {require: {entity: Note}}}                       | needs "where"
          views: {thread: {require: {entity: Note, where: room == $rooms}}} | no variable "rooms"
          views: {thread: {require: {entity: Room, where: size == $room}}} | $room is an integer here, but a string in the view
          views: {thread: {require: {entity: Room, where: size > $auth.age}}} | $auth.age must appear as a top-level
          requests: {mine: {bind: {usr: $auth.sub}}}                       | no variable "usr"
          entities: {Nte: {insert: {}}}                                    | no entity "Nte"
          entities: {Note: {upsert: {}}}                                   | no such option
          entities: {Note: {update: {if: }}}                               | this is empty
          entities: {Note: {update: [{}, {only: [star]}]}}                 | entities.Note.update[1].only
          entities: {Note: {update: [author]}}                             | must be a map
          entities: {Note: {insert: {set: {id: $auth.sub}}}}               | if: id == $auth.sub
          entities: {Note: {update: {if: autor == $auth.sub}}}             | Did you mean "author"?
          entities: {Note: {update: {if: author == $sub}}}                 | can use claims, such as $auth.sub
          entities: {Note: {update: {if: author == $auth}}}                | needs the name of a claim
          entities: {Note: {update: {after: stars == 'many'}}}             | must be an integer
          entities: {Note: {update: {only: [star]}}}                       | Did you mean "stars"?
          entities: {Note: {insert: {set: {stars: 6}}}}                    | must be at most 5
          entities: {Note: {insert: {set: {author: null}}}}                | is required
          entities: {Room: {insert: {set: {notes: $auth.sub}}}}            | is to-many
          entities: {Note: {delete: {only: [stars]}}}                      | no such option
          """)
  void aFaultNamesItsPlaceAndCause(String rule, String cause) {
    assertThatThrownBy(() -> ModelLoader.load("chat.yaml", MODEL + "    " + rule, Limits.DEFAULT))
        .hasMessageContaining("chat.yaml:13: role \"signed-in\"")
        .hasMessageContaining(cause);
  }

  @Test
  void everyFaultIsListedOnItsOwnLine() {
    String rules =
        """
        entities:
          Note:
            insert:
              if: nothing == 1
              only: [nobody]
        """
            .indent(4);
    assertThatThrownBy(() -> ModelLoader.load("chat.yaml", MODEL + rules, Limits.DEFAULT))
        .hasMessageContainingAll(
            "chat.yaml:16: role \"signed-in\", entities.Note.insert.if:",
            "chat.yaml:17: role \"signed-in\", entities.Note.insert.only:");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          admin: {}                                                             | has the name of a right
          Signed_In: {}                                                         | The role of every token is "signed-in"
          a: {views: {thread: {bind: {room: auth.room}}}}                       | For the claim, write "$auth.room"
          a: {entities: {Note: {insert: {set: {author: auth.sub}}}}}            | For the claim, write "$auth.sub"
          a: {entities: {Note: {delete: {if: "author == '$auth.sub'"}}}}        | a claim in quotes is plain text
          """)
  void aLikelySlipGetsAWarning(String role, String cause) {
    List<String> warnings = new ArrayList<>();

    ModelLoader.loadToDeploy("chat.yaml", MODEL + "  " + role, Limits.DEFAULT, warnings::add);

    assertThat(warnings).singleElement().asString().contains("chat.yaml:13", cause);
  }

  @Test
  void variablesThatNoRuleTiesDownAreNamed() {
    String roles =
        """
            views: {thread: {require: {entity: Note, where: author == $auth.sub}}}
            requests: {mine: {bind: {user: $auth.sub}}}
          staff:
            views: {thread: {require: {entity: Note, where: room == $room}}}
            requests: {mine: {}}
        """;

    assertThat(
            Rules.openVariables(
                ModelLoader.load("chat.yaml", MODEL + roles, Limits.DEFAULT), Limits.DEFAULT))
        .containsExactly(
            "The role \"signed-in\" can read the view \"thread\" for any $room.",
            "The role \"staff\" can read the request \"mine\" for any $user.");
  }
}
