"""Lays out the speed figures, each with its method."""

from model import Speeds, parts
from page import markdown, significant

STREAMS = {
    "as-733": "as-733",
    "ego-twitter": "ego-twitter, in random order",
    "facebook-mit8": "facebook-mit8, window",
    "openflights": "openflights, window (weighted)",
    "planetlab-490": "planetlab-490, window (weighted)",
}
SHAPES = {"random": "Random, of mean degree 20", "path": "A path", "triangles": "Separate triangles (weighted)"}
PERCENTILES = ("p50", "p90", "p99", "p99.9", "max")


def rough(value: float) -> str:
    return significant(value, 2)


def replay(speeds: Speeds) -> list[str]:
    rows = [
        [STREAMS[name], f"{each['events']:,.0f}", rough(each["events/s"]), rough(each["events/s-untidied"])]
        for name, each in parts(speeds, "Replay").items()
    ]
    update, rebuild = speeds["OneUpdate"]["µs/update"], speeds["igraph"]["s"]
    return [
        "## Replay",
        "The whole `replay` process, from a text file to encoded diffs; the median of three runs. A window goes twice through a\n"
        "graph's edges in random order, and keeps the newest half alive.",
        markdown(["Stream", "Events", "Events/s", "With `--tidy off`"], "lrrr", rows),
        f"One update to ego-twitter, as a batch of its own, takes {rough(update)} µs on average. Building a whole spanner with\n"
        f"`igraph_spanner` takes {rough(rebuild)} s, which is {rough(rebuild * 1e6 / update)} times as long.",
    ]


def awkward(speeds: Speeds) -> list[str]:
    rows = [
        [name.replace("_", " ").capitalize(), rough(each["events/s"]), f"{each['MB-peak']:.0f}", rough(each["CPU-growth"])]
        for name, each in sorted(parts(speeds, "Shapes").items(), key=lambda part: part[1]["events/s"])
    ]
    return [
        "## Awkward shapes",
        "`replay` at its defaults, on about 400,000 generated events, the slowest shape first; medians of three runs. The last column\n"
        "compares the CPU time with that for a tenth of the events, so 10 is linear. `internal/testutil/shapes` describes each.",
        markdown(["Shape", "Events/s", "Peak memory, MB", "CPU for ten times the events"], "lrrr", rows),
    ]


def backlog(speeds: Speeds) -> list[str]:
    names = STREAMS | {"as-733": "as-733, eight times over"}
    rows = [
        [
            names.get(name, name.replace(",", ", ")),
            f"{each['events']:,.0f}",
            rough(each["events/s"]),
            rough(each["events/s-reader"]),
            rough(each["events/s"] / each["events/s-reader"]),
        ]
        for name, each in parts(speeds, "Backlog").items()
    ]
    return [
        "## A backlog on Kafka",
        "`run` at its defaults, from the start of the process until the last diff can be read; the median of three runs. Beside it is a\n"
        "franz-go client that only reads the same three partitions and decodes them with `encoding/json`.",
        markdown(["Stream", "Events", "Events/s", "Reading alone", "Ratio"], "lrrrr", rows),
        "Much of the speed comes from [long batches](#backlogs-and-latency).\n"
        "On the smallest streams, most of the time is the start of the process.",
    ]


def latency(speeds: Speeds) -> list[str]:
    each = speeds["Latency"]
    return [
        "## Latency",
        "From when an event is due to be produced until its diff can be read. A window of a million edges of ego-twitter slides at\n"
        "10,000 events/s over three partitions, with no linger. After 45 s for the broker's JVM to warm up, two minutes are measured.\n"
        f"Checkpoints in that time: {each['checkpoints']:.0f}. Rebuilds: {each['tidies']:.0f}. "
        "The tail waits for a garbage collection, or while a rebuild starts or is published.",
        markdown(list(PERCENTILES), "rrrrr", [[f"{rough(each[f'ms-{name}'])} ms" for name in PERCENTILES]]),
    ]


def oracle(speeds: Speeds) -> list[str]:
    rows = [
        [
            name,
            f"{each['stretch']:.3f}",
            f"{rough(each['ns/answer'] / 1000)} µs",
            f"{rough(each['ns/search'] / 1000)} µs",
            rough(each["ns/search"] / each["ns/answer"]),
            rough(each["inserts/s"]),
            f"{each['B/vertex']:.0f}",
        ]
        for name, each in parts(speeds, "Oracle").items()
    ]
    return [
        "## The oracle",
        "The approximate index, which `method=oracle` asks.\n"
        "In process, at the defaults. The edges are inserted in random order, with a refresh after every 100. Then 50,000 random pairs\n"
        "are asked for by name, with their paths. Memory is the index's own count, without its copy of the edges.",
        markdown(["Graph", "Mean stretch", "Answer", "Exact search", "Ratio", "Inserts/s", "Bytes a vertex"], "lrrrrrr", rows),
    ]


def scale(speeds: Speeds) -> list[str]:
    sizes = [
        [SHAPES[name], *(f"{each[unit]:,.0f}" for unit in ("edges", "B/edge", "B/edge-peak", "B/edge-indexed"))]
        for name, each in parts(speeds, "Size").items()
    ]
    rows = [
        [f"{int(edges):,}", f"{rough(each['µs/event'])} µs", f"{each['B/edge']:.0f}", f"{each['B/edge-peak']:.0f}"]
        for edges, each in parts(speeds, "Scale").items()
    ]
    pause, restart = speeds["Pause"], speeds["Restart"]
    return [
        "## Size, checkpoints and restarts",
        "`run` at its defaults takes in a backlog, rebuilds its spanner and writes a checkpoint. Memory is the resident size of the\n"
        "process after 20 idle seconds, and at its peak until then. The last column is taken once `method=oracle` has had the\n"
        "[approximate index](distances.md#memory) built.",
        markdown(["Graph", "Edges", "Bytes an edge", "At the peak", "With the approximate index"], "lrrrr", sizes),
        "With `--oracle off --tidy off --audit-interval 0 --shape-metrics off`, on random graphs of mean degree 20:",
        markdown(["Edges", "Time an event", "Bytes an edge", "At the peak"], "rrrr", rows),
        f"At 10 million edges, the worst of five checkpoints stopped the engine for {rough(pause['ms-freeze'])} ms. The slowest batch "
        f"during their copying took {rough(pause['ms-batch'])} ms.",
        f"From a checkpoint of ego-twitter, `run` is ready in {rough(restart['s-restart'])} s. `replay` of its events takes "
        f"{rough(restart['s-replay'])} s.\nReading them from Kafka takes {rough(restart['s-topic'])} s, without the last rebuild.",
    ]


def sections(speeds: Speeds) -> list[str]:
    return [part for section in (replay, awkward, backlog, latency, oracle, scale) for part in section(speeds)]
