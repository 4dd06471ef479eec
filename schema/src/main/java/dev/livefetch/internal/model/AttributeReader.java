package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Regex;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads one attribute and checks its options against its type. */
final class AttributeReader {
  private static final List<String> OPTIONS =
      List.of(
          "type",
          "optional",
          "default",
          "onChange",
          "min",
          "max",
          "minLength",
          "maxLength",
          "pattern",
          "oneOf",
          "sortAs",
          "renamedFrom");
  private static final Set<ValueType> ORDERED =
      EnumSet.of(
          ValueType.INTEGER,
          ValueType.DECIMAL,
          ValueType.DOUBLE,
          ValueType.TIMESTAMP,
          ValueType.DATE);
  private static final Set<ValueType> SIZED = EnumSet.of(ValueType.STRING, ValueType.BINARY);

  private final YamlNode setting;
  private final String subject;
  private final ValueType type;

  private AttributeReader(YamlNode setting, String subject, ValueType type) {
    this.setting = setting;
    this.subject = subject;
    this.type = type;
  }

  /** An attribute with a wrong type is read as a string, so that what names it can be checked. */
  static Attribute read(Entity owner, YamlNode setting) {
    String subject = owner + "." + setting.name();
    YamlNode typeName = setting;
    if (setting.content() instanceof YamlNode.Entries) {
      if (setting.get("derived").isPresent()) {
        setting
            .get("derived")
            .fault(
                subject
                    + " cannot have \"derived\". Move it to the entity's own \"derived\", beside \"attributes\"");
      } else {
        setting.allow(subject, OPTIONS);
      }
      typeName = setting.get("type");
    }
    if (!typeName.isPresent()) {
      setting.fault(subject + " needs a type, such as \"string\"");
    }
    ValueType type =
        typeName.choice(subject + " has the type", List.of(ValueType.values()), ValueType::text);
    if (type == null) {
      return new Attribute(
          owner,
          setting.name(),
          /* optional= */ true,
          /* renamedFrom= */ null,
          /* defaultValue= */ null,
          Attribute.Stamp.NEVER,
          Bounds.none(ValueType.STRING),
          /* sortAs= */ null);
    }
    return new AttributeReader(setting, subject, type).attribute(owner);
  }

  private Attribute attribute(Entity owner) {
    Bounds bounds = bounds();
    Attribute.Stamp stamp = stamp();
    boolean dateOfNow = type == ValueType.DATE && isNow(setting.get("default"));
    if (dateOfNow) {
      setting
          .get("default")
          .fault(
              "only a timestamp can default to now, and "
                  + subject
                  + " is a date. Store a timestamp, and derive its day(x)");
    }
    Object defaultValue =
        stamp == Attribute.Stamp.NEVER && !dateOfNow ? value(setting.get("default"), type) : null;
    String breach = defaultValue == null ? null : bounds.breach(defaultValue);
    if (breach != null) {
      setting.get("default").fault("the default of " + subject + " " + breach);
    }
    return new Attribute(
        owner,
        setting.name(),
        setting.get("optional").flag(false),
        setting.get("renamedFrom").text(),
        defaultValue,
        stamp,
        bounds,
        sortAs(bounds));
  }

  private @Nullable SortAs sortAs(Bounds bounds) {
    YamlNode option = setting.get("sortAs");
    if (option.content() instanceof YamlNode.Items) {
      option.fault(
          "\"sortAs\" of "
              + subject
              + " cannot be a list. Put the values in order in \"oneOf\", and write sortAs: oneOf");
      return null;
    }
    String text = applies("sortAs", Set.of(ValueType.STRING)) ? option.text() : null;
    SortAs order = text == null ? null : new SortAs(text, option.line());
    if (order != null && order.isListed() && bounds.oneOf().isEmpty()) {
      option.fault(subject + " sorts as \"oneOf\", so it needs \"oneOf\" with its values in order");
    }
    return order;
  }

  private Attribute.Stamp stamp() {
    boolean onInsert = type == ValueType.TIMESTAMP && isNow(setting.get("default"));
    boolean onChange = applies("onChange", Set.of(ValueType.TIMESTAMP));
    if (!onInsert && !onChange) {
      return Attribute.Stamp.NEVER;
    }
    if (onChange && !isNow(setting.get("onChange"))) {
      setting.get("onChange").fault("\"onChange\" of " + subject + " can only be now");
    }
    for (String option : List.of("default", "max", "oneOf")) {
      if (setting.get(option).isPresent() && !(onInsert && option.equals("default"))) {
        setting
            .get(option)
            .fault(subject + " takes the mutation's time, so it cannot have this " + quote(option));
      }
    }
    return onChange ? Attribute.Stamp.ON_CHANGE : Attribute.Stamp.ON_INSERT;
  }

  private static boolean isNow(YamlNode option) {
    return option.content() instanceof YamlNode.Scalar scalar
        && scalar.text().matches("(?i)now(\\(\\))?");
  }

  private Bounds bounds() {
    Object min = applies("min", ORDERED) ? value(setting.get("min"), type) : null;
    Object max = applies("max", ORDERED) ? value(setting.get("max"), type) : null;
    Long minLength = length("minLength");
    Long maxLength = length("maxLength");
    checkOrder(type, "min", min, "max", max);
    checkOrder(ValueType.INTEGER, "minLength", minLength, "maxLength", maxLength);
    return new Bounds(type, min, max, minLength, maxLength, pattern(), choices());
  }

  private void checkOrder(
      ValueType boundType,
      String lowName,
      @Nullable Object low,
      String highName,
      @Nullable Object high) {
    if (low != null && high != null && Values.compare(boundType, low, high) > 0) {
      setting
          .get(lowName)
          .fault(subject + " has a " + lowName + " above its " + highName + ", so no value fits");
    }
  }

  private @Nullable Long length(String option) {
    Long length =
        applies(option, SIZED) ? (Long) value(setting.get(option), ValueType.INTEGER) : null;
    if (length != null && length < 0) {
      setting.get(option).fault(quote(option) + " of " + subject + " must not be negative");
    }
    return length;
  }

  private @Nullable Regex pattern() {
    String source =
        applies("pattern", Set.of(ValueType.STRING)) ? setting.get("pattern").text() : null;
    try {
      return source == null ? null : Regex.compile(source, false);
    } catch (IllegalArgumentException e) {
      setting.get("pattern").fault("the pattern of " + subject + " " + e.getMessage());
      return null;
    }
  }

  private List<Object> choices() {
    if (!applies("oneOf", EnumSet.complementOf(EnumSet.of(ValueType.JSON)))) {
      return List.of();
    }
    List<YamlNode> items = setting.get("oneOf").items();
    if (items.isEmpty() || !items.stream().allMatch(YamlNode::isPresent)) {
      setting
          .get("oneOf")
          .fault("\"oneOf\" of " + subject + " must list values. For nil, set \"optional\".");
    }
    return items.stream().map(item -> value(item, type)).filter(Objects::nonNull).toList();
  }

  private boolean applies(String option, Set<ValueType> types) {
    boolean given = setting.get(option).isPresent();
    if (given && !types.contains(type)) {
      setting
          .get(option)
          .fault(
              quote(option) + " does not apply to " + subject + ", which is " + type.description());
    }
    return given && types.contains(type);
  }

  private @Nullable Object value(YamlNode option, ValueType as) {
    Object input = as == ValueType.JSON ? option.value() : option.text();
    String place = quote(option.name()) + " of " + subject;
    try {
      return input == null ? null : as.convert(input, Limits.DEFAULT);
    } catch (ValueType.Mismatch e) {
      option.fault(place + " " + e.getMessage());
    } catch (RejectedException e) {
      option.fault(place + ": " + e.getMessage());
    }
    return null;
  }
}
