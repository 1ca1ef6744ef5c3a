package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.topology.internal.journal.JournaledState;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What happens to stored entries when one format gets a new version. */
class FormatVersionTest {
  private final Changelog changelog = new Changelog();

  /** An entry that always has changes, and notes the version of each write that it reads. */
  private record Entry(Format format, List<Integer> versionsRead) implements JournalEntry {
    Entry(int version) {
      this(new Format("entry", version), new ArrayList<>());
    }

    @Override
    public boolean isDirty() {
      return true;
    }

    @Override
    public boolean needsWholeWrite() {
      return false;
    }

    @Override
    public void write(DataOutput out, boolean whole) throws IOException {
      out.writeUTF("x".repeat(whole ? 10_000 : 1));
    }

    @Override
    public void read(DataInput in, int version) throws IOException {
      in.readUTF();
      versionsRead.add(version);
    }

    @Override
    public void markSaved() {}
  }

  private record State(Entry header, Entry other) implements JournaledState {
    @Override
    public JournalEntry open(String id) {
      return id.equals(HEADER) ? header : other;
    }

    @Override
    public void drop(String id) {}

    @Override
    public void onRestored() {}

    @Override
    public void drain(Changes changes) {
      changes.save(HEADER, header);
      changes.save("other", other);
    }
  }

  private State restoreAndCommit(int otherVersion) {
    State state = new State(new Entry(1), new Entry(otherVersion));
    changelog.restore(state).drain(state);
    return state;
  }

  @Test
  void anEntryReadsItsOldVersionAndIsThenWrittenWholeInTheNewOne() {
    restoreAndCommit(1);
    restoreAndCommit(1);
    assertThat(restoreAndCommit(2).other.versionsRead).containsExactly(1, 1);
    State upgraded = restoreAndCommit(2);
    assertThat(upgraded.other.versionsRead).containsExactly(2);
    assertThat(upgraded.header.versionsRead).containsExactly(1, 1, 1);
    assertThatThrownBy(() -> restoreAndCommit(1))
        .hasMessageContaining("entry \"other\" has unknown format version 2");
  }

  @Test
  void aLaterJournalLayoutIsRefusedByName() {
    changelog.put(new byte[] {(byte) 0xff, 3, 0, 0, 0, 0}, new byte[1]);
    assertThatThrownBy(() -> restoreAndCommit(1))
        .hasMessageContaining("journal has unknown format version 3");
  }
}
