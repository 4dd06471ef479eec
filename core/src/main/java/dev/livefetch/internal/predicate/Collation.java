package dev.livefetch.internal.predicate;

import com.ibm.icu.text.Collator;
import com.ibm.icu.util.IllformedLocaleException;
import com.ibm.icu.util.ULocale;
import com.ibm.icu.util.VersionInfo;
import dev.livefetch.data.Bytes;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.SortAs;
import dev.livefetch.internal.value.ValueType;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns the values of a property with {@code sortAs} into keys whose plain order is the wanted one:
 * a place in a list, or the bytes that ICU gives for an alphabet. Thread-safe.
 */
public final class Collation {
  /** Keeps a key, and the work of making it, small. */
  private static final int MAX_CHARACTERS = 2000;

  private final SortAs order;
  private final List<Object> listed;
  private final @Nullable Collator alphabet;

  private Collation(SortAs order, List<Object> listed) {
    this.order = order;
    this.listed = order.isListed() ? listed : List.of();
    String tag = order.isNatural() ? "und-u-kn" : order.text();
    this.alphabet =
        order.isListed() ? null : Collator.getInstance(ULocale.forLanguageTag(tag)).freeze();
  }

  /** Returns null for a property that sorts by its own values. */
  public static @Nullable Collation of(@Nullable Property property) {
    return property instanceof Attribute attribute && attribute.sortAs() != null
        ? new Collation(attribute.sortAs(), attribute.bounds().oneOf())
        : null;
  }

  static Collation listing(List<Object> values) {
    return new Collation(new SortAs("oneOf", /* line= */ 0), values);
  }

  /** Whether it is one of the two words, or the tag of a language that ICU has heard of. */
  public static boolean isKnown(SortAs order) {
    try {
      return order.isListed()
          || order.isNatural()
          || Stream.of(ULocale.getAvailableLocales())
              .map(ULocale::getLanguage)
              .anyMatch(
                  new ULocale.Builder().setLanguageTag(order.text()).build().getLanguage()::equals);
    } catch (IllformedLocaleException e) {
      return false;
    }
  }

  public ValueType keyType() {
    return alphabet == null ? ValueType.INTEGER : ValueType.BINARY;
  }

  /** The listed values in order, or none for an alphabet. */
  public List<Object> listed() {
    return listed;
  }

  /** A value that is not listed, as the past can have, gives nil. */
  public @Nullable Object key(String text) {
    if (alphabet == null) {
      int place = listed.indexOf(text);
      return place < 0 ? null : (Object) (place + 1L);
    }
    byte[] key =
        alphabet
            .getCollationKey(text.substring(0, Math.min(text.length(), MAX_CHARACTERS)))
            .toByteArray();
    return Bytes.of(key);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Collation collation && toString().equals(collation.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }

  /** Equal for two that give the same keys, also in another release. */
  @Override
  public String toString() {
    return alphabet == null
        ? JsonOutput.text(listed)
        : order.text() + " " + VersionInfo.ICU_VERSION;
  }
}
