package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Pieces;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Locale;

/**
 * Splits JSON Lines, pretty-printed objects and arrays of objects into records of one line each, in
 * bounded memory. It only counts brackets, so a broken record is passed on for its reader to
 * reject, and the next one is still found.
 */
public final class JsonValues {

  private final ByteSource in;
  private final Fields fields;
  private final Pieces pieces;
  private final FileRecord.Receiver receiver;
  private final RecordBytes record = new RecordBytes();

  private JsonValues(InputStream in, Fields fields, FileRecord.Receiver receiver) {
    this.in = new ByteSource(in);
    this.fields = fields;
    this.pieces = new Pieces(fields);
    this.receiver = receiver;
  }

  /** Passes on each event as soon as it ends, with the line that its record starts on. */
  public static void read(InputStream in, Fields fields, FileRecord.Receiver receiver)
      throws IOException {
    new JsonValues(in, fields, receiver).readAll();
  }

  private void readAll() throws IOException {
    for (int first = in.skipBlankSpace(); first != ByteSource.END; first = in.skipBlankSpace()) {
      long line = in.line();
      if (first == '{') {
        readObject(line);
        continue;
      }
      record.add(in.next());
      if (first == '[' && startsArrayOfObjects()) {
        record.take();
        readElements(new byte[0], new byte[0]);
      } else {
        addRestOfLine();
        emit(line, record.take());
      }
    }
  }

  private boolean startsArrayOfObjects() throws IOException {
    int next = in.skipBlankSpace();
    return next == '{' || next == ']';
  }

  private void readObject(long line) throws IOException {
    Scan scan = new Scan();
    if (!scan.run(fields.mapping().each().isPresent() ? Limits.RECORD_BYTES : Integer.MAX_VALUE)) {
      if (readLargeBatch(line)) {
        return;
      }
      scan.run(Integer.MAX_VALUE);
    }
    if (!scan.cutShort) {
      addAnyJunk();
    }
    byte[] bytes = record.take();
    if (scan.cutShort && scan.lines == 2 && scan.lastLineStart > 0) {
      // The first line was cut where a value could follow, and the second is a record of its own.
      emit(line, Arrays.copyOf(bytes, scan.lastLineStart));
      emit(scan.lastLine, Arrays.copyOfRange(bytes, scan.lastLineStart, bytes.length));
    } else {
      emit(line, bytes);
    }
  }

  /**
   * Adds any other text that follows the object on its line to the record, so that the record is
   * rejected. Such text shows that the object is not what it seems.
   */
  private void addAnyJunk() throws IOException {
    boolean comma = in.skipSpaces() == ',';
    if (comma) {
      in.next();
    }
    int next = in.skipSpaces();
    if (next != '{' && next != ByteSource.END && !ByteSource.isLineBreak(next)) {
      record.add(comma ? ',' : ' ');
      addRestOfLine();
    }
  }

  private void addRestOfLine() throws IOException {
    while (in.peek() != ByteSource.END && !ByteSource.isLineBreak(in.peek())) {
      record.add(in.next());
    }
  }

  /** Passes on each element of an array, between the bytes {@code before} and {@code after}. */
  private void readElements(byte[] before, byte[] after) throws IOException {
    for (int next = in.skipBlankSpace(); next != ']'; next = in.skipBlankSpace()) {
      long line = in.line();
      if (next == ByteSource.END) {
        reject(line, "the array is not closed, so the input may have been cut short");
        return;
      }
      if (next == ',') {
        in.next();
        continue;
      }
      record.add(before, 0, before.length);
      if (next == '{' || next == '[' || next == '"') {
        new Scan().run(Integer.MAX_VALUE);
      } else {
        addWord();
      }
      record.add(after, 0, after.length);
      emit(line, record.take());
    }
    in.next();
  }

  private void addWord() throws IOException {
    do {
      record.add(in.next());
    } while (in.peek() != ByteSource.END && ",]\n\r".indexOf(in.peek()) < 0);
  }

  /**
   * Streams the array of events in a record that is too large to hold. Each element gets the fields
   * that come before the array. Returns false if the array has not started in the bytes read so
   * far.
   */
  private boolean readLargeBatch(long line) throws IOException {
    byte[] start = record.copy();
    int open;
    int depth;
    try (JsonParser json = Json.MAPPER.createParser(start)) {
      if (!seekArray(json, fields.mapping().each().orElseThrow())) {
        return false;
      }
      open = (int) json.currentTokenLocation().getByteOffset() + 1;
      depth = json.getParsingContext().getNestingDepth() - 1;
    } catch (JsonProcessingException e) {
      return false;
    }
    record.take();
    in.unread(start, open);
    readElements(Arrays.copyOf(start, open), ("]" + "}".repeat(depth)).getBytes(UTF_8));
    Scan rest = new Scan();
    rest.depth = depth;
    rest.run(Integer.MAX_VALUE);
    String text = new String(record.take(), UTF_8).toLowerCase(Locale.ROOT);
    for (Field field : fields.columns()) {
      if (field.role() != Field.Role.MARKER
          && text.contains(
              '"' + field.name().split("[.\\[]", 2)[0].toLowerCase(Locale.ROOT) + '"')) {
        reject(
            line,
            "the field "
                + Text.quote(field.name())
                + " follows an array too large to hold, so its events were read without it; put it before the array");
      }
    }
    return true;
  }

  /**
   * Moves the parser to the start of the array at the dotted path, which may be in a Kafka Connect
   * payload.
   */
  private static boolean seekArray(JsonParser json, String path) throws IOException {
    for (JsonToken token = json.nextToken(); token != null; token = json.nextToken()) {
      if (token == JsonToken.START_ARRAY) {
        String here =
            json.getParsingContext().getParent().pathAsPointer().toString().replace('/', '.');
        if (Names.match(here, "." + path) || Names.match(here, ".payload." + path)) {
          return true;
        }
        json.skipChildren();
      }
    }
    return false;
  }

  private void emit(long line, byte[] bytes) {
    pieces.splitJson(bytes, piece -> receiver.receive(line, FileRecord.of(piece)));
  }

  private void reject(long line, String detail) {
    receiver.receive(
        line, FileRecord.unreadable(new Rejection(Rejection.Reason.MALFORMED, detail)));
  }

  /** Gathers one object, array or string. */
  private final class Scan {

    int depth;
    boolean cutShort;
    int lines = 1;
    long lastLine;

    /** Where in the record the last line starts, if it starts with a brace; otherwise 0. */
    int lastLineStart;

    private boolean inString;

    /** Returns true at the value's end, and false once the record is past the given size. */
    boolean run(int pauseAt) throws IOException {
      while (record.size() <= pauseAt) {
        in.copyPlainRun(record);
        int next = in.peek();
        if (next == ByteSource.END || (ByteSource.isLineBreak(next) && !goesOn())) {
          cutShort = true;
          return true;
        }
        if (!ByteSource.isLineBreak(next) && take(in.next())) {
          return true;
        }
      }
      return false;
    }

    /** Returns whether the byte ends the value. */
    private boolean take(int b) throws IOException {
      record.add(b);
      if (b == '"') {
        inString = !inString;
      } else if (inString && b == '\\' && (in.peek() == '"' || in.peek() == '\\')) {
        record.add(in.next());
      } else if (!inString) {
        depth += b == '{' || b == '[' ? 1 : b == '}' || b == ']' ? -1 : 0;
      }
      return depth <= 0 && !inString;
    }

    /** At the end of a line: whether the next one is more of this value, and not a new record. */
    private boolean goesOn() throws IOException {
      if (inString) {
        return false;
      }
      // Past the size limit the record's last byte is not kept, so a value of several lines is
      // assumed to go on.
      boolean awaitsValue =
          "[,:".indexOf(record.last()) >= 0 || (record.size() > Limits.RECORD_BYTES && lines > 1);
      record.add(' ');
      int next = in.skipBlankSpace();
      if (next == ByteSource.END || (next == '{' && !awaitsValue)) {
        return false;
      }
      lines++;
      lastLine = in.line();
      lastLineStart = next == '{' ? record.size() : 0;
      return true;
    }
  }
}
