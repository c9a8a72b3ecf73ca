package example;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32;

/** The ends of an edge, the bytewise smaller first. */
record Edge(String u, String v) {
  /** Orders by UTF-8 bytes. String.compareTo orders by UTF-16 units, and so puts emoji before U+E000 to U+FFFF. */
  static Edge between(String a, String b) {
    return Arrays.compareUnsigned(a.getBytes(UTF_8), b.getBytes(UTF_8)) <= 0 ? new Edge(a, b) : new Edge(b, a);
  }

  /** Returns the edge's part in a checksum, or 0 if it is absent. Adding ints is adding modulo 2^32. */
  int term(Double w) {
    if (w == null) {
      return 0;
    }
    var crc = new CRC32();
    crc.update((u + '\0' + v + '\0').getBytes(UTF_8));
    crc.update(ByteBuffer.allocate(Double.BYTES).putDouble(w).array());
    return (int) crc.getValue();
  }
}
