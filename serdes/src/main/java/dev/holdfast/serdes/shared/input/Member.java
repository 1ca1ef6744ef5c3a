package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Names;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A name that a stream's JSON has had at one place, and the wanted fields that it leads to. A
 * producer repeats its names, so each is matched against the fields once.
 */
final class Member {
  /** A field that lies inside an object, and the path to it from there. */
  private static final class Wanted {
    final Field field;
    final List<String> path;

    /** The latest object in which a member led to it. */
    long foundIn;

    Wanted(Field field, List<String> path) {
      this.field = field;
      this.path = path;
    }
  }

  /** The fields that have its value. */
  final Field[] fields;

  /** What came after it lately, and first inside it. */
  final Guesses<Member> next = new Guesses<>();

  final Guesses<Member> first = new Guesses<>();

  private final Wanted[] leadsTo;
  private final Wanted[] inside;
  private final Map<String, Member> members = new HashMap<>();
  private long foundIn;

  private Member(List<Wanted> leadsTo, List<Wanted> below) {
    this.leadsTo = leadsTo.toArray(Wanted[]::new);
    this.fields =
        below.stream()
            .filter(wanted -> wanted.path.isEmpty())
            .map(wanted -> wanted.field)
            .toArray(Field[]::new);
    this.inside = below.stream().filter(wanted -> !wanted.path.isEmpty()).toArray(Wanted[]::new);
  }

  /** Stands for the record itself. */
  static Member root(List<Field> fields) {
    return new Member(
        List.of(), fields.stream().map(field -> new Wanted(field, field.path())).toList());
  }

  /** The member of this name inside it, if one has been seen. */
  @Nullable Member member(String name) {
    return members.get(name);
  }

  /** It matches names as {@link JsonNodes#find(String)} does, apart from indexes. */
  Member addMember(String name) {
    List<Wanted> matched = new ArrayList<>();
    List<Wanted> below = new ArrayList<>();
    for (Wanted wanted : inside) {
      String step = wanted.path.get(0);
      int dot = Names.match(name, step) ? -1 : step.indexOf('.');
      if (Names.match(name, dot < 0 ? step : step.substring(0, dot))) {
        Stream<String> restOfStep = dot < 0 ? Stream.empty() : Stream.of(step.substring(dot + 1));
        matched.add(wanted);
        below.add(
            new Wanted(
                wanted.field, Stream.concat(restOfStep, wanted.path.stream().skip(1)).toList()));
      }
    }
    Member member = new Member(matched, below);
    members.put(name, member);
    return member;
  }

  /**
   * Notes that it is in the object of this number. False if it was there already, or another name
   * has led to one of its fields.
   */
  boolean claim(long object) {
    boolean isFirst = foundIn != object;
    foundIn = object;
    for (Wanted wanted : leadsTo) {
      isFirst &= wanted.foundIn != object;
      wanted.foundIn = object;
    }
    return isFirst;
  }

  boolean hasFieldsInside() {
    return inside.length > 0;
  }

  /** Gives the value to the fields inside it. */
  void fillInside(Row row, Object value) {
    for (Wanted wanted : inside) {
      row.put(wanted.field, value);
    }
  }
}
