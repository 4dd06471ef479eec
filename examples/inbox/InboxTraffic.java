package dev.livefetch.internal.examples;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.data.DataObject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A small office with weeks of messages, in whose busier conversations somebody keeps writing. */
public final class InboxTraffic implements Traffic {
  /** The first three are those of users.json. The traffic writes no new message in their name. */
  private static final List<String> USERS =
      List.of("Ada", "Bo", "Cleo", "Dev", "Eli", "Farah", "Gus");

  private static final int SIGNING_IN = 3;

  /**
   * @param members places in {@link #USERS}
   */
  private record Conversation(
      String id, String title, List<Integer> members, int messages, int quietDays) {}

  private static final List<Conversation> CONVERSATIONS =
      List.of(
          new Conversation("general", "General", List.of(0, 1, 2, 3, 4, 5, 6), 2000, 0),
          new Conversation("launch", "Spring launch", List.of(0, 1, 3, 5), 300, 0),
          new Conversation("support", "Support desk", List.of(0, 2, 4, 6), 200, 0),
          new Conversation("design", "Design review", List.of(1, 2, 5), 120, 0),
          new Conversation("lunch", "Lunch", List.of(0, 1, 2, 6), 40, 1),
          new Conversation("hiring", "Hiring", List.of(0, 3, 4), 60, 1),
          new Conversation("books", "Book club", List.of(0, 1, 2, 5), 30, 4),
          new Conversation("move", "Office move", List.of(0, 1, 4, 6), 80, 12));

  private static final List<String> OPENINGS =
      List.of(
          "Has anyone seen",
          "I have just updated",
          "Can we talk about",
          "Thanks for sorting out",
          "I left two comments on",
          "Who is looking after",
          "Good news about",
          "Please read");
  private static final List<String> SUBJECTS =
      List.of(
          "the budget",
          "the new pricing page",
          "the café order",
          "the release notes",
          "the floor plan",
          "the customer survey",
          "the slides for Thursday",
          "the onboarding guide",
          "the travel booking");
  private static final List<String> REPLIES =
      List.of(
          "On it.",
          "Sounds good to me.",
          "Give me ten minutes.",
          "Agreed.",
          "Let us look at it after lunch.",
          "Done!",
          "I would wait until next week.");

  private final Random random = new Random(1);

  @Override
  public Stream<Mutation> firstData() {
    Mutation users = new Mutation("users");
    IntStream.range(0, USERS.size())
        .forEach(
            user ->
                users.insert(new DataObject("User", id(user), 0, Map.of("name", USERS.get(user)))));
    return Stream.concat(Stream.of(users), CONVERSATIONS.stream().map(this::history));
  }

  @Override
  public Mutation next(Livefetch service) {
    Conversation conversation =
        pick(CONVERSATIONS.stream().filter(each -> each.quietDays() == 0).toList());
    int author = pick(conversation.members().stream().filter(user -> user >= SIGNING_IN).toList());
    return new Mutation()
        .insert(
            message(
                Map.of("conversation", conversation.id(), "author", id(author), "text", text())));
  }

  @Override
  public Duration pause() {
    return Duration.ofSeconds(4);
  }

  /** Writes the messages from the newest back, and leaves each member a few unread. */
  private Mutation history(Conversation conversation) {
    Mutation history = new Mutation("history-" + conversation.id());
    history.insert(
        new DataObject(
            "Conversation", conversation.id(), 0, Map.of("title", conversation.title())));
    Instant latest =
        Instant.now()
            .minus(Duration.ofDays(conversation.quietDays()))
            .minusSeconds(random.nextInt(60));
    for (int user : conversation.members()) {
      Instant readAt =
          latest.minus(Duration.ofMinutes(random.nextBoolean() ? 0 : random.nextInt(200)));
      history.insert(
          new DataObject(
              "Membership",
              "",
              0,
              Map.of("user", id(user), "conversation", conversation.id(), "readAt", readAt)));
    }
    Instant sentAt = latest;
    for (int count = 0; count < conversation.messages(); count++) {
      history.insert(
          message(
              Map.of(
                  "conversation",
                  conversation.id(),
                  "author",
                  id(pick(conversation.members())),
                  "text",
                  text(),
                  "sentAt",
                  sentAt)));
      sentAt = sentAt.minus(Duration.ofMinutes(1 + random.nextInt(90)));
    }
    return history;
  }

  private String text() {
    if (random.nextInt(3) == 0) {
      return pick(REPLIES);
    }
    String opening = pick(OPENINGS);
    return opening + " " + pick(SUBJECTS) + (opening.matches("(Has|Can|Who) .*") ? "?" : ".");
  }

  private static DataObject message(Map<String, Object> values) {
    return new DataObject("Message", "", 0, values);
  }

  private static String id(int user) {
    return "u" + (user + 1);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
