package dev.holdfast.serdes.shared.tree;

import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/** An object's wanted members, in the order of the record. */
public final class Struct {
  /** The member that a schema adds, with the name of a record's type or a union's branch. */
  public static final String TYPE = "$type";

  /** Each name, followed by its value. */
  private Object[] entries;

  private int length;
  private int skipped;

  /** A 64-bit Bloom filter of the names' hash codes, so that most absent names need no search. */
  private long nameBits;

  /**
   * Whether two names have set the same bit of {@link #nameBits}. While this is false, no name can
   * appear twice.
   */
  private boolean mayRepeatName;

  /**
   * True only if every member is spelled exactly as asked for. If true, {@link #inOtherCase} can
   * skip its search.
   */
  private boolean isAsWanted = true;

  public Struct() {
    this(4);
  }

  public Struct(int expectedSize) {
    entries = new Object[2 * expectedSize];
  }

  public Struct add(String name, Object value) {
    isAsWanted = false;
    append(name, value);
    return this;
  }

  public void add(Wanted.Member member, Object value) {
    isAsWanted &= member.isAsWanted;
    append(member.name, value);
  }

  private void append(String name, Object value) {
    if (length == entries.length) {
      entries = Arrays.copyOf(entries, 2 * length + 2);
    }
    long bit = 1L << name.hashCode();
    mayRepeatName |= (nameBits & bit) != 0;
    nameBits |= bit;
    entries[length++] = name;
    entries[length++] = value;
  }

  /** Counts a member that is not wanted. */
  public void skip() {
    skipped++;
  }

  public int size() {
    return length / 2;
  }

  /** How many members the record has here, wanted or not. */
  public int fullSize() {
    return size() + skipped;
  }

  public String name(int index) {
    return (String) entries[2 * index];
  }

  public Object value(int index) {
    return entries[2 * index + 1];
  }

  public List<String> names() {
    return IntStream.range(0, size()).mapToObj(this::name).toList();
  }

  /** Whether a member has just this name. */
  public boolean has(String name) {
    return exactly(name) != Marker.ABSENT;
  }

  /** The value under this name or, failing that, under the name in another letter case. */
  public Object get(String name) {
    Object exact = exactly(name);
    return exact != Marker.ABSENT ? exact : inOtherCase(name);
  }

  /** The value under just this name. It is quickest for a name that is interned. */
  @SuppressWarnings({"ReferenceEquality", "StringEquality"})
  public Object exactly(String name) {
    if ((nameBits & (1L << name.hashCode())) == 0) {
      return Marker.ABSENT;
    }
    for (int i = 0; !mayRepeatName && i < length; i += 2) {
      if (name == entries[i]) {
        return entries[i + 1];
      }
    }
    return search(name);
  }

  private Object search(String name) {
    Object found = Marker.ABSENT;
    for (int i = 0; i < length; i += 2) {
      if (name.equals(entries[i])) {
        found = found == Marker.ABSENT ? entries[i + 1] : twice(name);
      }
    }
    return found;
  }

  /** The first value under a name that differs from this one in letter case or blank space. */
  public Object inOtherCase(String name) {
    for (int i = 0; !isAsWanted && i < length; i += 2) {
      if (Names.match(name, (String) entries[i]) && !name.equals(entries[i])) {
        return entries[i + 1];
      }
    }
    return Marker.ABSENT;
  }

  /** The member if it is an object, and otherwise an empty one. */
  public Struct struct(String name) {
    return get(name) instanceof Struct inner ? inner : new Struct(0);
  }

  /** The member if it is text, and otherwise "". */
  public String text(String name) {
    return Unset.unwrap(get(name)) instanceof String text ? text : "";
  }

  /** The member if it is or spells a positive whole number, and otherwise 0. */
  public long number(String name) {
    Object value = Unset.unwrap(get(name));
    return value instanceof Long whole
        ? Math.max(0, whole)
        : value instanceof Numeral numeral
            ? numberIn(numeral.text())
            : value instanceof String text ? numberIn(text) : 0;
  }

  /** 0 for text that is not a positive whole number. */
  public static long numberIn(String text) {
    try {
      return text.isEmpty() ? 0 : Math.max(0, Long.parseLong(text));
    } catch (NumberFormatException e) {
      return 0;
    }
  }

  /** A copy in which the function has replaced each value, or dropped it by giving ABSENT. */
  public Struct map(BiFunction<String, Object, Object> change) {
    Struct copy = new Struct(size());
    copy.skipped = skipped;
    for (int i = 0; i < size(); i++) {
      Object value = change.apply(name(i), value(i));
      if (value != Marker.ABSENT) {
        copy.add(name(i), value);
      }
    }
    return copy;
  }

  public static Rejection twice(String name) {
    return new Rejection(
        Rejection.Reason.MALFORMED, "the field " + Text.quote(name) + " appears twice");
  }
}
