package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Window;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.live.Connection;
import dev.livefetch.internal.live.FollowRequest;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.WindowFields;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads what a client says on the socket. */
record SocketRequests(Limits limits) {
  private static final List<String> TYPES = List.of("auth", "follow", "unfollow", "await");

  /** The token, if the message is a well-formed {@code auth}. */
  Optional<String> tokenIn(JsonInput.Document message) {
    return message.fault() == null
            && message.value() instanceof Map<?, ?> fields
            && "auth".equals(fields.get("type"))
            && fields.get("token") instanceof String token
        ? Optional.of(token)
        : Optional.empty();
  }

  /** The list that a message is about, as far as it can be read. */
  @Nullable Object idIn(JsonInput.Document message) {
    try {
      return message.value() instanceof Map<?, ?> fields && fields.get("id") != null
          ? id(fields.get("id"))
          : null;
    } catch (RejectedException e) {
      return null;
    }
  }

  /** Passes any other message on, or answers it with an error. */
  void apply(JsonInput.Document message, Connection connection) {
    try {
      Fields fields = new Fields(message.orThrow(), "the message", Code.INVALID_REQUEST);
      String type = fields.string("type");
      switch (type) {
        case "follow" -> connection.follow(follow(fields));
        case "unfollow" ->
            connection.unfollow(id(fields.only(List.of("type", "id")).required("id")));
        case "await" ->
            connection.await(
                store(fields.only(List.of("type", "store", "seq"))), fields.count("seq"));
        case "auth" -> throw Code.INVALID_REQUEST.at("token", "\"token\" must be a string");
        default ->
            throw Code.INVALID_REQUEST.at(
                "type",
                "there is no type of message " + quote(type) + "." + Suggestion.among(TYPES, type));
      }
    } catch (RejectedException e) {
      connection.refuse(idIn(message), e.rejection());
    }
  }

  private FollowRequest follow(Fields fields) {
    fields.only(List.of("type", "id", "view", "store", "variables", "window", "tag"));
    Window window =
        fields.has("window")
            ? Faults.at(
                "window",
                () -> WindowFields.read(fields.object("window").only(WindowFields.NAMES), limits))
            : null;
    return new FollowRequest(
        id(fields.required("id")),
        fields.has("tag") ? fields.count("tag") : null,
        fields.string("view"),
        store(fields),
        fields.map("variables"),
        window);
  }

  /** A number comes back as a number. */
  private Object id(@Nullable Object given) {
    return given instanceof Long
        ? given
        : Faults.at("id", () -> Ids.id(given, "the list's id", limits));
  }

  private String store(Fields fields) {
    return Faults.at("store", () -> Ids.store(fields.get("store"), limits));
  }
}
