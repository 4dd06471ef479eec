package dev.livefetch.internal.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a page ended: the value of {@code next} and {@code after}.
 *
 * @param returned how many rows the earlier pages held
 * @param last the last row's sort values, id and store. Without them, the next page skips by count.
 */
record Cursor(long returned, @Nullable List<@Nullable Object> last) {
  static final Cursor START = new Cursor(0, null);

  private static final int MAX_JSON_BYTES = 16 << 10;

  /** One query of a page. Together they cover, in order, the rows after the cursor. */
  record Branch(List<String> stores, Condition condition) {}

  static Cursor decode(String text, Selection selection) {
    try {
      Fields json = Fields.parse(new String(Base64.getUrlDecoder().decode(text), UTF_8));
      List<?> given = json.list("last");
      List<ValueType> types =
          Stream.concat(
                  selection.sortValues().stream().map(Expression::type),
                  Stream.of(ValueType.STRING, ValueType.STRING))
              .toList();
      if (json.string("for").equals(signature(selection))
          && (given.isEmpty()
              || (given.size() == types.size()
                  && !given.subList(given.size() - 2, given.size()).contains(null)))) {
        List<@Nullable Object> last = new ArrayList<>();
        for (Object value : given) {
          last.add(value == null ? null : types.get(last.size()).convert(value, Limits.WIDEST));
        }
        return new Cursor(json.count("returned"), last.isEmpty() ? null : last);
      }
    } catch (IllegalArgumentException | RejectedException | ValueType.Mismatch e) {
      // Refused below, like the cursor of another request.
    }
    throw refusal();
  }

  static RejectedException refusal() {
    return Code.INVALID_REQUEST.at(
        "after", "\"after\" must be the \"next\" of an earlier reply to the same request");
  }

  String encode(Selection selection) {
    boolean fits =
        last != null
            && JsonOutput.bytes(last).length <= MAX_JSON_BYTES
            && last.stream()
                .noneMatch(
                    value ->
                        value instanceof BigDecimal number
                            && number.toPlainString().length()
                                > Limits.ceiling(Limit.DECIMAL_DIGITS));
    return Base64.getUrlEncoder()
        .withoutPadding()
        .encodeToString(
            new JsonOutput()
                .beginObject()
                .field("for", signature(selection))
                .field("returned", returned)
                .optional("last", fits ? last : null)
                .endObject()
                .take());
  }

  /**
   * Each branch fixes a prefix of the sort and takes a range of the next key, so an index finds its
   * start at once. One row comparison could not, since keys can be nil and can run either way.
   */
  List<Branch> branches(List<String> stores, List<Selection.SortKey> sort) {
    if (last == null) {
      return List.of(new Branch(stores, Condition.always()));
    }
    List<Selection.SortKey> keys =
        Stream.concat(sort.stream(), Stream.of(new Selection.SortKey(Expression.ID, false)))
            .toList();
    Deque<Branch> branches = new ArrayDeque<>();
    Condition prefix = Condition.always();
    for (int i = 0; i < keys.size(); i++) {
      Expression key = keys.get(i).value();
      Expression value = new Expression.Constant(last.get(i), key.type());
      Condition isNil =
          new Condition.Compare(
              Condition.Relation.EQUAL, key, new Expression.Constant(null, key.type()));
      boolean nilFirst = keys.get(i).nilFirst();
      if (last.get(i) == null && nilFirst) {
        branches.push(new Branch(stores, prefix.and(new Condition.Not(isNil))));
      } else if (last.get(i) != null) {
        if (!nilFirst) {
          branches.push(new Branch(stores, prefix.and(isNil)));
        }
        Condition.Relation beyond =
            keys.get(i).descending() ? Condition.Relation.LESS : Condition.Relation.GREATER;
        branches.push(new Branch(stores, prefix.and(new Condition.Compare(beyond, key, value))));
      }
      prefix = prefix.and(new Condition.Compare(Condition.Relation.EQUAL, key, value));
    }
    List<String> later =
        stores.stream()
            .filter(store -> store.compareTo(String.valueOf(last.get(keys.size()))) > 0)
            .toList();
    if (!later.isEmpty()) {
      branches.push(new Branch(later, prefix));
    }
    return List.copyOf(branches);
  }

  private static String signature(Selection selection) {
    return Fingerprint.shortHex(selection.entity() + " " + selection.sort());
  }
}
