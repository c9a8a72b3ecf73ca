package example;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;

/** What a subscriber needs of one record. A null weight in edits removes the edge, and at is -1 if there is none. */
record Diff(long seq, long shard, long shards, boolean reset, long at, boolean more, Map<Edge, Double> edits, long edges, int checksum) {
  private static final ObjectMapper JSON = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  /** Throws IOException for someone else's record: pass over it. Throws IllegalStateException for a newer version: stop. */
  static Diff decode(byte[] value) throws IOException {
    JsonNode d = JSON.readTree(value == null ? new byte[0] : value);
    long version = field(d, "version", JsonNode::isIntegralNumber).longValue();
    long seq = field(d, "seq", JsonNode::isIntegralNumber).longValue();
    if (version > 1 && seq > 0) {
      throw new IllegalStateException("the diff has version " + version + ", and this subscriber reads version 1");
    }
    if (version != 1 || seq < 1 || d.path("stretch").doubleValue() < 1) {
      throw new IOException("version, seq or stretch is out of range");
    }
    var edits = new HashMap<Edge, Double>();
    for (JsonNode e : field(d, "add", JsonNode::isArray)) {
      // JSON shows the weight 2.0 as 2, so any kind of number will do.
      edits.put(ends(e), field(e, "w", w -> w.isNumber() && w.doubleValue() >= 0 && w.doubleValue() <= 1e100).doubleValue());
    }
    for (JsonNode e : field(d, "remove", JsonNode::isArray)) {
      edits.put(ends(e), null);
    }
    return new Diff(
        seq,
        field(d, "shard", JsonNode::isIntegralNumber).longValue(),
        field(d, "shards", JsonNode::isIntegralNumber).longValue(),
        field(d, "reset", JsonNode::isBoolean).booleanValue(),
        d.has("at") ? field(d, "at", JsonNode::isIntegralNumber).longValue() : -1,
        field(d, "more", JsonNode::isBoolean).booleanValue(),
        edits,
        field(d, "edges", JsonNode::isIntegralNumber).longValue(),
        (int) field(d, "checksum", JsonNode::isIntegralNumber).longValue());
  }

  boolean anchors(long offset) {
    return reset && at == offset;
  }

  private static Edge ends(JsonNode e) throws IOException {
    var edge = new Edge(field(e, "u", JsonNode::isTextual).textValue(), field(e, "v", JsonNode::isTextual).textValue());
    if (edge.u().isEmpty() || edge.u().equals(edge.v()) || !edge.equals(Edge.between(edge.u(), edge.v()))) {
      throw new IOException("u is not below v");
    }
    return edge;
  }

  private static JsonNode field(JsonNode object, String name, Predicate<JsonNode> valid) throws IOException {
    if (!valid.test(object.path(name))) {
      throw new IOException(name + " is missing or invalid");
    }
    return object.get(name);
  }
}
