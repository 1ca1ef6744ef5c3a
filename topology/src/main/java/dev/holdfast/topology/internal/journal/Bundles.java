package dev.holdfast.topology.internal.journal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.JournalEntry;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A journal's bundles. Entries fill them in the order of their first save, so a window's series
 * mostly leave together.
 */
final class Bundles implements JournaledState, Bundle.Owner {
  private final ShortWrite scratch = new ShortWrite(Bundle.MAX_WRITE_BYTES);

  private final Map<String, Bundle> bundles = new HashMap<>();
  private final Map<String, BundledEntry> members = IdHash.newMap();
  private final Set<Bundle> unsaved = new LinkedHashSet<>();
  private final List<BundledEntry> outgrown = new ArrayList<>();

  /**
   * The ids of entries that the state still holds, but that another instance has since rewritten or
   * taken out of their bundle.
   */
  private final List<String> former = new ArrayList<>();

  /**
   * New bundles of kept entries, by bundle id, which the next drain stores. An entry that the state
   * keeps unread must leave its old bundle, since that bundle could not write an unopened entry
   * again. The id of such a bundle is a UUID, a space, and the members' {@link
   * JournaledState#keptAs}.
   */
  private final Map<String, List<BundledEntry>> kept = new HashMap<>();

  /** The state whose entries the members are. It is null until the first restore. */
  private @Nullable JournaledState owner;

  private @Nullable Bundle filling;

  /** Call it before the bundles are restored. */
  void restoreFor(JournaledState state) {
    if (!kept.isEmpty()) {
      throw new OutdatedException();
    }
    owner = state;
  }

  @Override
  public @Nullable String keptAs(String id) {
    int space = id.indexOf(' ');
    return owner == null || space < 0 ? null : owner.keptAs(id.substring(space + 1));
  }

  void saveKept(EntryLog log) {
    kept.forEach(
        (id, unopened) ->
            log.saveUnread(id, Bundle.FORMAT, out -> Bundle.writeUnopened(out, unopened)));
    kept.clear();
  }

  void add(String id, JournalEntry entry) {
    if (filling == null || filling.members.size() >= Bundle.MAX_MEMBERS) {
      int number = bundles.size();
      while (bundles.containsKey(Integer.toString(number))) {
        number++;
      }
      filling = create(Integer.toString(number));
    }
    BundledEntry member = new BundledEntry(id, filling.id);
    filling.members.put(id, member);
    members.put(id, member);
    save(member, entry);
  }

  boolean saveIfMember(String id, JournalEntry entry) {
    BundledEntry member = members.get(id);
    if (member != null) {
      save(member, entry);
    }
    return member != null;
  }

  private void save(BundledEntry member, JournalEntry entry) {
    if (!entry.equals(member.entry)) {
      member.entry = entry;
      member.version = 0;
    }
    touchBundleOf(member).onChange(member);
  }

  void remove(String id) {
    BundledEntry member = members.remove(id);
    if (member != null) {
      touchBundleOf(member).remove(member);
    }
  }

  private Bundle touchBundleOf(BundledEntry member) {
    Bundle bundle = requireNonNull(bundles.get(member.bundleId));
    unsaved.add(bundle);
    return bundle;
  }

  @Override
  public void onOutgrown(BundledEntry member) {
    members.remove(member.id);
    outgrown.add(member);
  }

  /** Passes on the entries that were found too large, and so have not been saved. */
  void takeOutgrown(BiConsumer<String, JournalEntry> receiver) {
    for (BundledEntry member : outgrown) {
      receiver.accept(member.id, requireNonNull(member.entry));
      // If the member has left its bundle empty, the next drain deletes the bundle.
      touchBundleOf(member);
    }
    outgrown.clear();
  }

  @Override
  public void drain(Changes changes) {
    for (Bundle bundle : unsaved) {
      if (bundle.members.isEmpty()) {
        changes.delete(bundle.id);
        drop(bundle.id);
      } else {
        changes.save(bundle.id, bundle);
      }
    }
    unsaved.clear();
  }

  @Override
  public @Nullable Bundle open(String id) {
    return keptAs(id) == null ? create(id) : null;
  }

  private Bundle create(String id) {
    drop(id);
    Bundle bundle = new Bundle(id, this, scratch);
    bundles.put(id, bundle);
    return bundle;
  }

  @Override
  public void drop(String id) {
    Bundle bundle = bundles.remove(id);
    if (bundle != null) {
      bundle.members.values().forEach(this::onLeft);
      filling = bundle.equals(filling) ? null : filling;
    }
  }

  @Override
  public void onLeft(@Nullable BundledEntry member) {
    if (member != null && member.entry != null) {
      former.add(member.id);
    }
  }

  void dropFormerMembers(JournaledState state) {
    former.forEach(state::drop);
    former.clear();
  }

  /** Applies the writes that the bundles have gathered. */
  void restoreMembers(JournaledState state) {
    members.clear();
    unsaved.clear();
    bundles.keySet().forEach(id -> restoreMembers(id, state));
  }

  /** Applies the writes that one bundle has gathered. */
  void restoreMembers(String id, JournaledState state) {
    Bundle bundle = bundles.get(id);
    if (bundle == null) {
      return; // The bundle is kept unread.
    }
    Map<String, List<BundledEntry>> leaving = new HashMap<>();
    for (BundledEntry member : List.copyOf(bundle.members.values())) {
      if (member.restore(state)) {
        members.put(member.id, member);
      } else {
        bundle.remove(member);
        String as = state.keptAs(member.id);
        if (as != null) {
          leaving.computeIfAbsent(as, absent -> new ArrayList<>()).add(member);
        }
      }
    }
    leaving.forEach((as, unopened) -> kept.put(UUID.randomUUID() + " " + as, unopened));
    if (bundle.isDirty() || bundle.members.isEmpty()) {
      unsaved.add(bundle);
    }
  }
}
