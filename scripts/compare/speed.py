"""Runs the Speed benchmarks of cmd/streamer on the data under $SPANSTREAM_DATA, and writes the performance page."""

import argparse
import json
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import graphs
import install
import libraries
import page
import speed_page
import speed_plot
from model import ComparisonError, Speeds

PAGE = install.CHECKOUT / "docs" / "design" / "performance.md"
RESULTS = install.CACHE / "speed.json"
# How often to run each. The others repeat within themselves, or last for minutes.
IN_PROCESS = {"Replay": 1, "Shapes": 1, "OneUpdate": 3, "Oracle": 3, "Pause": 1}
ON_KAFKA = {"Latency": 1, "Backlog": 3, "Restart": 1, "Size": 1, "Scale": 1}
# The heap and the collector that Kafka's own start script gives a broker.
BROKER_JVM = "-Xms1g -Xmx1g -XX:+UseG1GC -XX:MaxGCPauseMillis=20"


def benchmark(name: str, count: int) -> Speeds:
    """Returns the median of each figure, for the benchmark or for each of its parts."""
    print(f"measuring {name}", file=sys.stderr)
    flags = ["-run=^$", f"-bench=^BenchmarkSpeed{name}$", "-benchtime=1x", f"-count={count}", "-timeout=30m", "-v"]
    output = install.call("go", "test", "./cmd/streamer", *flags, folder=install.CHECKOUT)
    if "--- SKIP" in output:
        raise ComparisonError(f"{name} lacks its data:\n{output[-2000:]}")
    runs: dict[str, dict[str, list[float]]] = {}
    for part, figures in re.findall(r"(?m)^BenchmarkSpeed(\S+?)(?:-\d{1,2})? *\t +1\t(.*)", output):
        for value, unit in map(str.split, figures.split("\t")):
            runs.setdefault(part, {}).setdefault(unit, []).append(float(value))
    return {part: {unit: statistics.median(values) for unit, values in units.items()} for part, units in runs.items()}


def igraph_rebuild(data: Path, scratch: Path) -> Speeds:
    print("measuring igraph_spanner", file=sys.stderr)
    graph, numbered = graphs.read("ego-twitter", graphs.find(data)["ego-twitter"]), scratch / "graph.txt"
    graph.write_numbered(numbered)
    return {"igraph": {"s": libraries.build(install.igraph_driver(), graph, numbered, 600).seconds}}


@contextmanager
def kafka(folder: Path) -> Iterator[None]:
    script = install.CHECKOUT / "scripts" / "kafka.sh"
    os.environ.update(KAFKA_DIR=str(folder), KAFKA_JVM=BROKER_JVM)
    try:
        # On a first start, Maven's colour codes come before the address.
        os.environ["SPANSTREAM_TEST_BROKERS"] = re.findall(r"127\.0\.0\.1:\d+", install.call(script, "start"))[-1]
        yield
    finally:
        install.call(script, "stop")


def measure(data: Path) -> Speeds:
    os.environ["SPANSTREAM_DATA"] = str(data)
    speeds: Speeds = {}
    with tempfile.TemporaryDirectory(prefix="spanstream-speed-") as scratch:
        for name, count in IN_PROCESS.items():
            speeds |= benchmark(name, count)
        speeds |= igraph_rebuild(data, Path(scratch))
        with kafka(Path(scratch) / "kafka"):
            for name, count in ON_KAFKA.items():
                speeds |= benchmark(name, count)
    return speeds


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/compare/speed", description=__doc__)
    parser.add_argument("--redraw", action="store_true", help=f"measure nothing, and use the last figures, from {RESULTS}")
    redraw = parser.parse_args().redraw
    if not redraw and not os.environ.get("SPANSTREAM_DATA"):
        parser.error("set SPANSTREAM_DATA to a folder that holds the data named in docs/design/performance.md")
    page.split(PAGE)  # a page without its markers should fail before the wait
    if not redraw:
        RESULTS.write_text(json.dumps(measure(Path(os.environ["SPANSTREAM_DATA"]).resolve()), indent=1))
    speeds: Speeds = json.loads(RESULTS.read_text())
    go, java = install.release("go", "version"), install.release("java", "--version")
    setting = f"Measured with Go {go} and Java {java}, on {install.machine()}."
    page.replace(PAGE, [*speed_page.sections(speeds), setting])
    speed_plot.write(PAGE.with_suffix(".svg"), speeds)
    print(f"wrote {PAGE} and its plot", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except (ComparisonError, OSError) as error:
        sys.exit(f"speed: {error}")
    except KeyboardInterrupt:
        sys.exit("speed: interrupted")
