package dev.holdfast.serdes.shared.tree;

import dev.holdfast.serdes.shared.Names;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What is wanted at one place of a stream's records. A reader skips the rest. Say all that is
 * wanted before the first record is read. Not thread-safe.
 */
public final class Wanted {
  /** Bounds the memory where names are data, as in a map from ids. */
  private static final int MAX_MEMBERS = 1000;

  private static final int MAX_NAME_CHARS = 256;

  /** A name that the records have had at one place. A producer repeats its names. */
  public static final class Member {
    final String name;
    final boolean isAsWanted;
    private final @Nullable Wanted inside;

    /** The members that came after it lately in JSON. Null if it is not remembered. */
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

  /** Names that differ only in letter case share their value. */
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

  /** Also wants the names that a schema gives to a union's branch and a oneof's member. */
  public static Wanted everything() {
    return new Wanted(new Root(true), true);
  }

  /** Wants the record's own fields, and no more. */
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

  /** Whether a reader should add this member, which is the schema's and not the record's. */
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
    // The wanted name's own string makes each later comparison one of references.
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
