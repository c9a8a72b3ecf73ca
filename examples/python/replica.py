"""A verified copy of the spanner, by the rules of docs/reference/diffs.md. It does no I/O."""

import json
import struct
import zlib
from dataclasses import dataclass
from typing import Any, TypeVar

Edge = tuple[str, str]
Edits = dict[Edge, float | None]  # None removes the edge
T = TypeVar("T")


class NotADiff(Exception):
    """Someone else's record. Pass over it."""


class Unreadable(Exception):
    """A newer version, or a log of other shards than the topic has. Stop."""


class Broken(Exception):
    """A gap or a wrong checksum. The shard keeps its last whole batch, and waits for a reset."""


@dataclass(frozen=True)
class Diff:
    seq: int
    shard: int
    shards: int
    reset: bool
    at: int  # -1 if there is none
    more: bool
    edits: Edits
    edges: int
    checksum: int

    def anchors(self, offset: int) -> bool:
        return self.reset and self.at == offset


def decode(value: bytes | None) -> Diff:
    try:
        d = json.loads((value or b"").decode())
        version, seq = typed(d["version"], int), typed(d["seq"], int)
        if version > 1 and seq > 0:
            raise Unreadable(f"the diff has version {version}, and this subscriber reads version 1")
        if version != 1 or seq < 1 or d["stretch"] < 1:
            raise ValueError("version, seq or stretch is out of range")
        edits: Edits = {ends(e): weight(e["w"]) for e in typed(d["add"], list)}
        edits.update((ends(e), None) for e in typed(d["remove"], list))
        shard, shards, edges, checksum = (typed(d[field], int) for field in ("shard", "shards", "edges", "checksum"))
        return Diff(
            seq, shard, shards, typed(d["reset"], bool), typed(d.get("at", -1), int), typed(d["more"], bool), edits, edges, checksum
        )
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise NotADiff(f"not a diff: {type(error).__name__}: {error}") from error


def typed(value: object, kind: type[T]) -> T:
    if type(value) is not kind:
        raise TypeError(f"{value!r:.40} is no {kind.__name__}")
    return value


def ends(edge: Any) -> Edge:  # noqa: ANN401
    u, v = typed(edge["u"], str), typed(edge["v"], str)
    if not b"" < u.encode() < v.encode():
        raise ValueError(f"u {u!r:.40} is not below v {v!r:.40}")
    return u, v


def weight(w: object) -> float:
    number = float(w) if type(w) is int else typed(w, float)  # JSON shows 2.0 as 2, which Python reads as an int
    if not 0 <= number <= 1e100:
        raise ValueError(f"the weight {number} is out of range")
    return number


def term(edge: Edge, w: float | None) -> int:
    """Returns an edge's part in a checksum, or 0 for one that is absent."""
    return 0 if w is None else zlib.crc32(f"{edge[0]}\0{edge[1]}\0".encode() + struct.pack(">d", w))


class Shard:
    """Follows one partition of the diff topic."""

    def __init__(self) -> None:
        self.weights: dict[Edge, float] = {}  # as of the last whole batch
        self.whole = False  # whether there has been one
        self.seq: int | None = None  # None while it waits for a reset
        self.staged: Edits = {}  # the batch so far, which `edges` and `checksum` include
        self.edges = self.checksum = 0

    def await_reset(self) -> None:
        self.seq = None

    def apply(self, d: Diff, offset: int) -> Edits | None:
        """Returns the batch, if this record ends one."""
        if not d.anchors(offset):  # rule 1
            if self.seq is None or d.seq <= self.seq:  # rule 2
                return None
            if d.seq != self.seq + 1:
                raise self.broken(f"seq jumps from {self.seq} to {d.seq}")
        if d.reset:
            self.staged, self.edges, self.checksum = dict.fromkeys(self.weights), 0, 0
        for edge, w in d.edits.items():  # rule 3
            old = self.staged.get(edge, self.weights.get(edge))
            if w is None and old is None:
                raise self.broken(f"seq {d.seq} removes {edge}, which is not in the spanner")
            self.staged[edge] = w
            self.edges += (w is not None) - (old is not None)
            self.checksum = (self.checksum + term(edge, w) - term(edge, old)) % 2**32
        if (self.edges, self.checksum) != (d.edges, d.checksum):
            raise self.broken(f"seq {d.seq} states {d.edges} edges and checksum {d.checksum}, but gives {self.edges} and {self.checksum}")
        self.seq = d.seq
        if d.more:  # rule 5
            return None
        batch, self.staged, self.whole = self.staged, {}, True
        commit(batch, self.weights)
        return batch

    def broken(self, cause: str) -> Broken:
        self.await_reset()  # rule 4
        return Broken(f"{cause}; waiting for a reset")


class Replica:
    """The union of the shards' spanners: it holds an edge while any shard does, at the smallest weight."""

    def __init__(self, shards: int) -> None:
        self.shards = [Shard() for _ in range(shards)]
        self.weights: dict[Edge, float] = {}
        self.checksum = 0
        self.touched: set[Edge] = set()

    def apply(self, d: Diff, shard: int, offset: int) -> Edits | None:
        """Returns the net change to the union, if this record ends a batch and every shard has had one."""
        if d.anchors(offset) and (d.shard, d.shards) != (shard, len(self.shards)):  # or a part would pass for the whole
            raise Unreadable(f"partition {shard} of {len(self.shards)} holds the log of shard {d.shard} of {d.shards}")
        batch = self.shards[shard].apply(d, offset)
        if batch is None:
            return None
        self.touched.update(batch)
        if not all(s.whole for s in self.shards):
            return None
        change: Edits = {}
        for edge in self.touched:
            old, w = self.weights.get(edge), min((s.weights[edge] for s in self.shards if edge in s.weights), default=None)
            if w != old:
                change[edge] = w
                self.checksum = (self.checksum + term(edge, w) - term(edge, old)) % 2**32
        self.touched.clear()
        commit(change, self.weights)
        return change


def commit(edits: Edits, weights: dict[Edge, float]) -> None:
    for edge, w in edits.items():
        if w is None:
            weights.pop(edge, None)
        else:
            weights[edge] = w
