package dev.holdfast.topology.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.testdata.Fuzzer;
import dev.holdfast.topology.StateMismatchException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/**
 * Bytes that a release stored, as gzipped lines of base64. A fixture that exists is never
 * rewritten: a new format gets a new file, which {@code -Dfixtures.write} creates.
 */
public final class Fixture {
  private Fixture() {}

  public static List<byte[]> read(String name, Supplier<List<byte[]>> writtenToday) {
    Path file = Path.of("src/test/resources/fixtures", name + ".base64.gz");
    try {
      if (Boolean.getBoolean("fixtures.write") && !Files.exists(file)) {
        Files.createDirectories(file.getParent());
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
          out.write(
              writtenToday.get().stream()
                  .map(Base64.getEncoder()::encodeToString)
                  .collect(joining("\n"))
                  .getBytes(UTF_8));
        }
      }
      try (InputStream in = new GZIPInputStream(Files.newInputStream(file))) {
        return new String(in.readAllBytes(), UTF_8)
            .lines()
            .map(Base64.getDecoder()::decode)
            .toList();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Checks that the reader names a wrong version and a bad checksum, and survives any damage. */
  public static void assertRefusesDamage(byte[] sealed, Consumer<byte[]> reader) {
    byte[] future = sealed.clone();
    future[0] = 99;
    assertThatThrownBy(() -> reader.accept(future))
        .hasMessageContaining("unknown format version 99");
    byte[] flipped = sealed.clone();
    flipped[sealed.length / 2] ^= 1;
    assertThatThrownBy(() -> reader.accept(flipped)).hasMessageContaining("bad checksum");

    Fuzzer fuzzer = new Fuzzer(1);
    Format format = new Format("fixture", Envelope.versionOf(sealed));
    byte[] body = Envelope.unwrap(format, sealed, (in, version) -> in.readAllBytes());
    int refused = 0;
    for (int i = 0; i < 300; i++) {
      try {
        // Sealed again, or the checksum would keep the damage from the decoder.
        reader.accept(Envelope.wrap(format, out -> out.write(fuzzer.damage(body))));
      } catch (IllegalArgumentException | StateMismatchException e) {
        refused++;
      }
    }
    assertThat(refused).isPositive();
  }
}
