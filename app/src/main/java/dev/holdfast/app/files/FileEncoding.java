package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.apache.commons.io.input.ReaderInputStream;
import org.jspecify.annotations.Nullable;

/** Turns a file's bytes into UTF-8, undoing gzip and whatever encoding the file marks. */
final class FileEncoding {
  private static final int BUFFER_BYTES = 1 << 16;

  private record Mark(String hex, Charset charset) {}

  /** UTF-32 comes first, since its little-endian mark starts with UTF-16's. */
  private static final List<Mark> MARKS =
      List.of(
          new Mark("fffe0000", Charset.forName("UTF-32LE")),
          new Mark("0000feff", Charset.forName("UTF-32BE")),
          new Mark("fffe", StandardCharsets.UTF_16LE),
          new Mark("feff", StandardCharsets.UTF_16BE),
          new Mark("efbbbf", UTF_8));

  private FileEncoding() {}

  static BufferedInputStream gunzip(InputStream raw) throws IOException {
    BufferedInputStream in = new BufferedInputStream(raw, BUFFER_BYTES);
    return peek(in).startsWith("1f8b")
        ? new BufferedInputStream(new GZIPInputStream(in, BUFFER_BYTES), BUFFER_BYTES)
        : in;
  }

  /** UTF-8 passes unchecked, so that one bad line is rejected and not the whole file. */
  static BufferedInputStream toUtf8(BufferedInputStream in, @Nullable Charset named)
      throws IOException {
    String start = peek(in);
    if (start.equals("504b0304") || start.equals("d0cf11e0")) {
      throw new IOException("it is a spreadsheet or a zip archive; save it as CSV");
    }
    Charset charset = named != null ? named : unmarked(start);
    for (Mark mark : MARKS) {
      if (start.startsWith(mark.hex())) {
        in.skipNBytes(mark.hex().length() / 2);
        charset = mark.charset();
        break;
      }
    }
    return charset.equals(UTF_8)
        ? in
        : new BufferedInputStream(
            ReaderInputStream.builder()
                .setReader(new InputStreamReader(in, charset.newDecoder()))
                .setCharset(UTF_8)
                .get(),
            BUFFER_BYTES);
  }

  /** If the text starts with ASCII, zero bytes show that it is UTF-16. */
  private static Charset unmarked(String start) {
    return start.matches("(?!00)..00(?!00)..00")
        ? StandardCharsets.UTF_16LE
        : start.matches("00(?!00)..00(?!00)..") ? StandardCharsets.UTF_16BE : UTF_8;
  }

  private static String peek(BufferedInputStream in) throws IOException {
    return HexFormat.of().formatHex(peek(in, 4));
  }

  static byte[] peek(BufferedInputStream in, int length) throws IOException {
    in.mark(length);
    byte[] start = in.readNBytes(length);
    in.reset();
    return start;
  }
}
