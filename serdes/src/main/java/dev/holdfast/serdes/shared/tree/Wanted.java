package dev.holdfast.serdes.shared.tree;

import dev.holdfast.serdes.shared.Names;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A tree that tells a reader which parts of a stream's records to decode. Each node stands for one
 * place in a record, such as a member or an array's elements, and the reader skips the rest. Build
 * the whole tree before reading the first record. Not thread-safe.
 */
public final class Wanted {
  /**
   * The most member names that one tree remembers. This bounds memory when names are data, as in a
   * map keyed by id.
   */
  private static final int MAX_MEMBERS = 1000;

  private static final int MAX_NAME_CHARS = 256;

  /** A name that the records have had at one place. A producer repeats its names. */
  public static final class Member {
    final String name;
    final boolean isAsWanted;
    private final @Nullable Wanted inside;

    /** The members that recently followed this one in JSON. Null if this member is not cached. */
    final @Nullable Guesses<Member> next;

    private Member(String name, boolean isAsWanted, @Nullable Wanted inside, boolean isKept) {
      this.name = name;
      this.isAsWanted = isAsWanted;
      this.inside = inside;
      this.next = isKept ? new Guesses<>() : null;
    }

    /** For a reader that takes its names from the wanted fields themselves. */
    public static Member named(String name) {
      return new Member(name, true, null, false);
    }

    public String name() {
      return name;
    }

    /** Null if nothing of its value is wanted. */
    public @Nullable Wanted inside() {
      return inside;
    }
  }

  /** What all places of one record share. */
  private static final class Root {
    final boolean withTypes;
    final ShortTexts texts = new ShortTexts();
    int members;

    Root(boolean withTypes) {
      this.withTypes = withTypes;
    }
  }

  final Guesses<Member> first = new Guesses<>();

  private final Root root;

  /** The wanted members by name. Names that differ only in letter case share one node. */
  private final Map<String, Wanted> bySpelling = new HashMap<>();

  private final Map<String, Member> seen = new HashMap<>();
  private final IdentityHashMap<List<String>, Member[]> bySchema = new IdentityHashMap<>(2);
  private @Nullable Wanted elements;
  private boolean isWhole;
  private boolean mayBeAdded;

  private Wanted(Root root, boolean isWhole) {
    this.root = root;
    this.isWhole = isWhole;
  }

  /** Wants to know only what kind of value the record is, until more is added. */
  public static Wanted nothing() {
    return new Wanted(new Root(true), false);
  }

  /**
   * Wants the whole record, plus the names that a schema gives to a union's branch and a oneof's
   * member.
   */
  public static Wanted everything() {
    return new Wanted(new Root(true), true);
  }

  /** Wants the whole record, without the names that a schema would add. */
  public static Wanted ownFields() {
    return new Wanted(new Root(false), true);
  }

  /** Wants the member of this name, in any letter case, and returns its place. */
  public Wanted add(String name) {
    Wanted known = Names.find(bySpelling, name);
    Wanted inside = known == null ? new Wanted(root, false) : known;
    bySpelling.put(name.intern(), inside);
    return inside;
  }

  /** Wants the elements of an array here, and returns their place. */
  public Wanted addElements() {
    elements = elements == null ? new Wanted(root, false) : elements;
    return elements;
  }

  /** Wants all that is inside the value here. */
  public void addAll() {
    isWhole = true;
  }

  /** The value here may also be one that the schema adds, such as the name of a oneof's member. */
  public void allowAdded() {
    mayBeAdded = true;
  }

  /** Null if no element is wanted. */
  public @Nullable Wanted elements() {
    return isWhole ? this : elements;
  }

  /** Makes the strings of these records. */
  public ShortTexts texts() {
    return root.texts;
  }

  /** How many members are likely to be kept. */
  public int size() {
    return isWhole ? 4 : bySpelling.size();
  }

  /**
   * Whether a reader should add a member that comes from the schema and not from the record, such
   * as {@link Struct#TYPE}.
   *
   * @param isTelling whether to add the member even if it was not asked for by name, inside a tree
   *     or value that is wanted whole; {@link #ownFields} never adds it
   */
  public boolean wantsAdded(String name, boolean isTelling) {
    Wanted named = bySpelling.get(name);
    return (isWhole && isTelling && root.withTypes) || (named != null && named.mayBeAdded);
  }

  public Member member(String name) {
    Member known = seen.get(name);
    if (known != null) {
      return known;
    }
    boolean isKept = root.members < MAX_MEMBERS && name.length() <= MAX_NAME_CHARS;
    Member member =
        isWhole
            ? new Member(name, false, isKept ? new Wanted(root, true) : this, isKept)
            : match(name, isKept);
    if (isKept) {
      root.members++;
      seen.put(name, member);
    }
    return member;
  }

  private Member match(String name, boolean isKept) {
    List<String> spellings =
        bySpelling.keySet().stream().filter(wanted -> Names.match(wanted, name)).toList();
    boolean isAsWanted = spellings.equals(List.of(name));
    // Reusing the interned wanted name lets later lookups compare references, not characters.
    return new Member(
        isAsWanted ? spellings.get(0) : name, isAsWanted, Names.find(bySpelling, name), isKept);
  }

  /** The member for each field of a schema's type. The type must pass the same list each time. */
  public Member[] members(List<String> fields) {
    Member[] known = bySchema.get(fields);
    if (known == null) {
      known = fields.stream().map(this::member).toArray(Member[]::new);
      if (root.members < MAX_MEMBERS) {
        root.members++;
      } else {
        bySchema.clear();
      }
      bySchema.put(fields, known);
    }
    return known;
  }
}
