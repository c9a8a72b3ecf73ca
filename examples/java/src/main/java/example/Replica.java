package example;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * A verified copy of the spanner, by the rules of docs/reference/diffs.md. It does no I/O. It is the union of
 * the shards' spanners: it holds an edge while any shard does, at the smallest weight.
 */
final class Replica {
  /** A gap or a wrong checksum. The shard keeps its last whole batch, and waits for a reset. */
  static final class Broken extends Exception {
    private static final long serialVersionUID = 1;

    Broken(String cause) {
      super(cause + "; waiting for a reset");
    }
  }

  final Map<Edge, Double> weights = new HashMap<>();
  int checksum;
  private final List<Shard> shards = new ArrayList<>();
  private final Set<Edge> touched = new HashSet<>();

  Replica(int count) {
    while (shards.size() < count) {
      shards.add(new Shard());
    }
  }

  void awaitReset(int shard) {
    shards.get(shard).seq = null;
  }

  /** Returns the net change to the union, if this record ends a batch and every shard has had one. Otherwise null. */
  Map<Edge, Double> apply(Diff d, int shard, long offset) throws Broken {
    if (d.anchors(offset) && (d.shard() != shard || d.shards() != shards.size())) { // or a part would pass for the whole
      throw new IllegalStateException(
          "partition " + shard + " of " + shards.size() + " holds the log of shard " + d.shard() + " of " + d.shards());
    }
    Map<Edge, Double> batch = shards.get(shard).apply(d, offset);
    if (batch == null) {
      return null;
    }
    touched.addAll(batch.keySet());
    if (!shards.stream().allMatch(s -> s.whole)) {
      return null;
    }
    var change = new HashMap<Edge, Double>();
    for (Edge edge : touched) {
      Double old = weights.get(edge);
      Double w = shards.stream().map(s -> s.weights.get(edge)).filter(Objects::nonNull).min(Double::compare).orElse(null);
      if (!Objects.equals(w, old)) {
        change.put(edge, w);
        checksum += edge.term(w) - edge.term(old);
      }
    }
    touched.clear();
    commit(change, weights);
    return change;
  }

  private static void commit(Map<Edge, Double> edits, Map<Edge, Double> weights) {
    edits.forEach((edge, w) -> weights.compute(edge, (key, old) -> w)); // null removes
  }

  /** Follows one partition of the diff topic. */
  private static final class Shard {
    final Map<Edge, Double> weights = new HashMap<>(); // as of the last whole batch
    boolean whole; // whether there has been one
    Long seq; // null while it waits for a reset
    Map<Edge, Double> staged = new HashMap<>(); // the batch so far, which edges and checksum include
    long edges;
    int checksum;

    /** Returns the batch, if this record ends one. */
    Map<Edge, Double> apply(Diff d, long offset) throws Broken {
      if (!d.anchors(offset)) { // rule 1
        if (seq == null || d.seq() <= seq) { // rule 2
          return null;
        }
        if (d.seq() != seq + 1) {
          throw broken("seq jumps from " + seq + " to " + d.seq());
        }
      }
      if (d.reset()) {
        staged.clear();
        weights.keySet().forEach(edge -> staged.put(edge, null));
        edges = checksum = 0;
      }
      for (var edit : d.edits().entrySet()) { // rule 3
        Edge edge = edit.getKey();
        Double w = edit.getValue();
        Double old = staged.getOrDefault(edge, weights.get(edge));
        if (w == null && old == null) {
          throw broken("seq " + d.seq() + " removes an edge that is not in the spanner");
        }
        staged.put(edge, w);
        edges += (w == null ? 0 : 1) - (old == null ? 0 : 1);
        checksum += edge.term(w) - edge.term(old);
      }
      if (edges != d.edges() || checksum != d.checksum()) {
        throw broken("seq " + d.seq() + " does not give the edges and checksum that it states");
      }
      seq = d.seq();
      if (d.more()) { // rule 5
        return null;
      }
      Map<Edge, Double> batch = staged;
      staged = new HashMap<>();
      whole = true;
      commit(batch, weights);
      return batch;
    }

    private Broken broken(String cause) {
      seq = null; // rule 4
      return new Broken(cause);
    }
  }
}
