package dev.holdfast.topology.internal.journal;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import it.unimi.dsi.fastutil.Hash;
import it.unimi.dsi.fastutil.objects.Object2ObjectOpenCustomHashMap;
import java.security.SecureRandom;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Hashes ids for a map with open addressing, which takes a third of the memory of a {@code
 * HashMap}. The seed is secret, since ids hold labels from the input, and a producer could
 * otherwise make them all collide.
 */
public final class IdHash implements Hash.Strategy<String> {
  private static final IdHash INSTANCE = new IdHash();

  private final Hasher64 hasher = Hashing.komihash5_0(new SecureRandom().nextLong());

  private IdHash() {}

  public static <V> Map<String, V> newMap() {
    return new Object2ObjectOpenCustomHashMap<>(INSTANCE);
  }

  @Override
  public int hashCode(String id) {
    return (int) hasher.hashCharsToLong(id);
  }

  @Override
  public boolean equals(@Nullable String one, @Nullable String other) {
    return Objects.equals(one, other);
  }
}
