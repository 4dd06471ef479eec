package dev.livefetch.internal.rule;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.testkit.MemoryService;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The manual's rule for a bid, against a user who puts several operations into one mutation. */
class AuctionRuleTest {
  private static final String MODEL =
      """
      name: auction
      entities:
        Lot:
          attributes: {seller: string, closed: {type: boolean, default: false}}
          relationships: {bids: {to: Bid, many: true, inverse: lot}}
          derived: {best: bids.@max.amount}
        Bid:
          attributes: {amount: integer}
          relationships: {lot: {to: Lot, inverse: bids}, bidder: User}
        User: {attributes: {name: string}}
      roles:
        signed-in:
          entities:
            Lot:
              insert: {set: {seller: $auth.sub}}
            Bid:
              insert:
                if: amount > coalesce(lot.best, 0)
                after: amount == lot.best AND lot.seller != $auth.sub AND NOT lot.closed
                set: {bidder: $auth.sub}
      """;

  private final MemoryService service = MemoryService.of(MODEL);

  @BeforeEach
  void open() {
    service.send(
        JsonOutput.text(
            ops(insert("User", "bo", "name", "Bo"), insert("Lot", "vase", "seller", "ada"))));
  }

  @AfterEach
  void close() {
    service.close();
  }

  @Test
  void afterCatchesWhatIfCannotSee() {
    assertThat(refusalOf("bo", bid(1, "vase", 50), bid(2, "vase", 20))).startsWith("forbidden");
    assertThat(refusalOf("bo", insert("Lot", "own"), bid(1, "own", 500))).startsWith("forbidden");
    assertThat(refusalOf("bo", bid(1, "vase", 50))).isEmpty();
    assertThat(refusalOf("bo", bid(2, "vase", 50))).startsWith("forbidden");
  }

  @Test
  void aUserWithNoObjectIsToldWhichFieldLeadsNowhere() {
    assertThat(refusalOf("cy", bid(1, "vase", 50)))
        .startsWith("dangling-reference: values.bidder would name");
  }

  private static Object bid(int id, String lot, int amount) {
    return insert("Bid", id, "lot", lot, "amount", amount);
  }

  private String refusalOf(String user, Object... operations) {
    return service
        .as(user)
        .send(JsonOutput.text(ops(operations)))
        .fold(results -> "", rejection -> rejection.code() + ": " + rejection.message());
  }
}
