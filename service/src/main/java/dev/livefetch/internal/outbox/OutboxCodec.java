package dev.livefetch.internal.outbox;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.writer.Output;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import net.jpountz.lz4.LZ4FrameInputStream;
import net.jpountz.lz4.LZ4FrameOutputStream;
import org.jspecify.annotations.Nullable;

/** The bytes of one outbox row. Part of the storage format. */
public final class OutboxCodec {
  private static final int BUFFER_BYTES = 8192;

  private OutboxCodec() {}

  public static byte[] encode(List<Output.Bundle> bundles) {
    ByteArrayOutputStream bytes =
        new ByteArrayOutputStream(Math.min(OutboxEntry.ROW_BYTES / 4, 256 * bundles.size()));
    try (DataWriter out =
        new DataWriter(new LZ4FrameOutputStream(bytes, LZ4FrameOutputStream.BLOCKSIZE.SIZE_64KB))) {

      out.writeInt(bundles.size());
      for (Output.Bundle bundle : bundles) {
        out.writeUTF(bundle.cause());
        out.writeUTF(bundle.time());
        out.writeUTF(requireNonNullElse(bundle.traceparent(), ""));
        out.writeInt(bundle.outputs().size());
        for (Output output : bundle.outputs()) {
          write(output, out);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  public static List<Output.Bundle> decode(byte[] bytes) {
    try (DataInputStream in =
        new DataInputStream(
            new BufferedInputStream(
                new LZ4FrameInputStream(new ByteArrayInputStream(bytes)), BUFFER_BYTES))) {
      List<Output.Bundle> bundles = new ArrayList<>();
      for (int left = in.readInt(); left > 0; left--) {
        String cause = in.readUTF();
        String time = in.readUTF();
        String traceparent = in.readUTF();
        List<Output> outputs = new ArrayList<>();
        for (int count = in.readInt(); count > 0; count--) {
          outputs.add(read(in));
        }
        bundles.add(
            new Output.Bundle(cause, time, traceparent.isEmpty() ? null : traceparent, outputs));
      }
      return bundles;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void write(Output output, DataWriter out) throws IOException {
    out.writeByte(output.kind().ordinal());
    out.writeUTF(output.topic());
    out.writeInt(output.partition());
    writeBytes(output.key(), out);
    writeBytes(output.value(), out);
    out.writeByte(output.headers().size());
    for (Map.Entry<String, String> header : output.headers().entrySet()) {
      out.writeUTF(header.getKey());
      out.writeUTF(header.getValue());
    }
  }

  private static Output read(DataInputStream in) throws IOException {
    Output output =
        new Output(
            Output.Kind.values()[in.readByte()],
            in.readUTF(),
            in.readInt(),
            readBytes(in),
            readBytes(in),
            new LinkedHashMap<>());
    for (int count = in.readByte(); count > 0; count--) {
      output.headers().put(in.readUTF(), in.readUTF());
    }
    return output;
  }

  private static void writeBytes(byte @Nullable [] bytes, DataWriter out) throws IOException {
    out.writeInt(bytes == null ? -1 : bytes.length);
    if (bytes != null) {
      out.write(bytes);
    }
  }

  private static byte @Nullable [] readBytes(DataInputStream in) throws IOException {
    int length = in.readInt();
    return length < 0 ? null : in.readNBytes(length);
  }
}
