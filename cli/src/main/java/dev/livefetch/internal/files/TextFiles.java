package dev.livefetch.internal.files;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.Writer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Opens text in UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark. No byte
 * is ever replaced.
 */
public final class TextFiles {
  private static final Charset WINDOWS = Charset.forName("windows-1252");
  private static final int SNIFF_BYTES = 4;
  private static final int MAX_ACCENTED_RUN = 3;
  private static final int SAMPLED_WORDS = 100;
  private static final Map<String, String> FOREIGN =
      Map.of(
          "504b0304",
          "a workbook or a zip archive. Only import reads .xlsx",
          "d0cf11e0",
          "an old or encrypted Office document. Save it as CSV, or as .xlsx without a password",
          "1f8b08",
          "compressed with gzip. Unpack it first",
          "25504446",
          "a PDF");

  /** How an encoding shows in the first bytes, in hex: by its byte-order mark, or by its zeros. */
  private record Signature(String start, String charset) {}

  /** The first that matches counts. */
  private static final List<Signature> SIGNATURES =
      List.of(
          new Signature("(fffe|..00)0000", "UTF-32LE"),
          new Signature("0000(feff|00..)", "UTF-32BE"),
          new Signature("fffe.*|..00.*|....(?!0000)..00", "UTF-16LE"),
          new Signature("feff.*|00.*|....00..", "UTF-16BE"),
          new Signature("efbbbf.*", "UTF-8"));

  private TextFiles() {}

  /**
   * A file is checked whole before any of it is read. A pipe, or {@code -}, is UTF-8 unless it
   * shows or is said to be otherwise.
   */
  public static BufferedReader open(String name, @Nullable Charset given, Consumer<String> notes)
      throws IOException {
    if (!isPipe(name)) {
      return inspect(name, Path.of(name), given, notes).open();
    }
    BufferedInputStream bytes = new BufferedInputStream(pipe(name));
    try {
      bytes.mark(SNIFF_BYTES);
      Charset shown = shownBy(name, bytes);
      bytes.reset();
      return reader(name, bytes, given != null ? given : requireNonNullElse(shown, UTF_8));
    } catch (IOException e) {
      bytes.close();
      throw e;
    }
  }

  /** Settles the encoding and checks every byte. {@code notes} hears of a guess. */
  public static TextFile inspect(
      String name, Path file, @Nullable Charset given, Consumer<String> notes) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(name + " is a folder, not a file");
    }
    Charset known;
    try (InputStream bytes = Files.newInputStream(file)) {
      Charset shown = shownBy(name, bytes);
      known = given != null ? given : shown;
    }
    TextFile text = new TextFile(name, file, known != null ? known : utf8OrWindows(name, file));
    try (Reader whole = text.open()) {
      whole.transferTo(Writer.nullWriter());
    }
    if (known == null && text.charset().equals(WINDOWS)) {
      notes.accept(
          name
              + " is not UTF-8, so it is read as Windows-1252, which gives words such as "
              + quote(sampleWord(text))
              + ". If that is wrong, save it as UTF-8. For import and send, --encoding also names"
              + " another, such as windows-1250.");
    }
    return text;
  }

  /** Whether it can be read only once. */
  public static boolean isPipe(String name) {
    Path file = Path.of(name);
    return name.equals("-")
        || (Files.exists(file) && !Files.isRegularFile(file) && !Files.isDirectory(file));
  }

  /** A channel cannot tell how much a named pipe holds, so one is read as a plain stream. */
  public static InputStream pipe(String name) throws IOException {
    return name.equals("-") ? System.in : new FileInputStream(name);
  }

  /** Passes over byte-order marks. */
  static BufferedReader reader(String name, InputStream bytes, Charset charset) throws IOException {
    BufferedReader reader = new BufferedReader(strict(name, bytes, charset), 1 << 16);
    try {
      do {
        reader.mark(1);
      } while (reader.read() == 0xfeff);
      reader.reset();
      return reader;
    } catch (IOException e) {
      reader.close();
      throw e;
    }
  }

  /**
   * Of the early words outside ASCII, the one with the most such characters that are no small
   * letters of Latin-1, since code pages differ most in those.
   */
  private static String sampleWord(TextFile file) throws IOException {
    try (Scanner words = new Scanner(file.open()).useDelimiter("[\\p{ASCII}&&\\W]+")) {
      return words
          .tokens()
          .filter(word -> word.chars().anyMatch(c -> c > 0x7f))
          .limit(SAMPLED_WORDS)
          .max(
              Comparator.comparingLong(
                  word -> word.chars().filter(c -> c > 0x7f && (c < 0xe0 || c > 0xff)).count()))
          .orElse("");
    }
  }

  private static @Nullable Charset shownBy(String name, InputStream bytes) throws IOException {
    String start = HexFormat.of().formatHex(bytes.readNBytes(SNIFF_BYTES));
    for (Map.Entry<String, String> format : FOREIGN.entrySet()) {
      if (start.startsWith(format.getKey())) {
        throw new IOException(name + " is not text. It is " + format.getValue() + ".");
      }
    }
    return SIGNATURES.stream()
        .filter(signature -> start.matches(signature.start()))
        .map(signature -> Charset.forName(signature.charset()))
        .findFirst()
        .orElse(null);
  }

  /**
   * Text that is partly good UTF-8 is damaged or mixed, and whole words outside ASCII show another
   * script's code page.
   */
  private static Charset utf8OrWindows(String name, Path file) throws IOException {
    long good = 0;
    long bad = 0;
    int run = 0;
    int longestRun = 0;
    try (Reader reader =
        new InputStreamReader(
            Files.newInputStream(file),
            UTF_8.newDecoder().onMalformedInput(CodingErrorAction.REPLACE).replaceWith("\uffff"))) {
      char[] buffer = new char[1 << 16];
      for (int count = reader.read(buffer); count >= 0; count = reader.read(buffer)) {
        for (int i = 0; i < count; i++) {
          bad += buffer[i] == 0xffff ? 1 : 0;
          run = buffer[i] == 0xffff ? run + 1 : 0;
          longestRun = Math.max(longestRun, run);
          good += buffer[i] > 0x7f && buffer[i] != 0xffff ? 1 : 0;
        }
      }
    }
    if (bad == 0 || isUtf8(file)) {
      return UTF_8;
    }
    if (good > 0 || longestRun > MAX_ACCENTED_RUN) {
      throw new IOException(
          name
              + " is neither UTF-8 throughout nor Western European text. Save it as UTF-8. For import and send, --encoding also names another.");
    }
    return WINDOWS;
  }

  private static boolean isUtf8(Path file) throws IOException {
    try (Reader reader = Files.newBufferedReader(file)) {
      reader.transferTo(Writer.nullWriter());
      return true;
    } catch (CharacterCodingException e) {
      return false;
    }
  }

  private static Reader strict(String name, InputStream bytes, Charset charset) {
    return new InputStreamReader(bytes, charset.newDecoder()) {
      @Override
      public int read(char[] buffer, int offset, int length) throws IOException {
        try {
          return super.read(buffer, offset, length);
        } catch (CharacterCodingException e) {
          throw new IOException(
              name
                  + " is not valid "
                  + charset
                  + ". For import and send, --encoding names another encoding.",
              e);
        }
      }
    };
  }
}
