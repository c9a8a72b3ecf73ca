"""Compares `streamer build` with other libraries on the *.edges and *.edges.gz files under $SPANSTREAM_DATA."""

import argparse
import math
import os
import platform
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import graphs
import install
import libraries
import page
import plot
import store
from graphs import Graph
from measure import Yardstick
from model import ComparisonError, Contender, Figures, Table, UnfinishedError
from streamer import Streamer


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/compare/run", description=__doc__)
    add = parser.add_argument
    docs = install.CHECKOUT / "docs" / "design"
    tables = install.CHECKOUT / "scripts" / "compare" / "results.md"
    add("--graphs", metavar="A,B", help="only these graphs, by file name without .edges or .edges.gz")
    add("--contenders", metavar="A,B", help="only these, such as greedy,ogdf-greedy; a wrong name lists them all")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="for each contender on each graph (default: 60)")
    add("--page", type=Path, default=tables, metavar="FILE", help="the page to update (default: scripts/compare/results.md)")
    add("--plot", type=Path, default=docs / "comparison.svg", metavar="FILE", help="an .svg or .png (default: docs/design/comparison.svg)")
    add("--results", type=Path, default=install.CACHE / "results.json", metavar="FILE", help="the raw figures (default: %(default)s)")
    add("--resume", action="store_true", help="run only what --results lacks; the rest may be from older code or another time limit")
    chosen = parser.parse_args()
    if not 0 < chosen.time_limit < math.inf:
        parser.error("--time-limit must be a positive number of seconds")
    if chosen.plot.suffix not in (".svg", ".png") or not chosen.plot.parent.is_dir():
        parser.error("--plot must be an .svg or .png file in a folder that exists")
    if not os.environ.get("SPANSTREAM_DATA"):
        parser.error("set SPANSTREAM_DATA to a folder of graphs")
    return chosen


def select(kind: str, known: Iterable[str], wanted: str | None) -> set[str]:
    names = set(known)
    chosen = set(wanted.split(",")) if wanted else names
    if chosen - names:
        raise ComparisonError(f"no {kind} named {', '.join(sorted(chosen - names))}; choose from {', '.join(sorted(names))}")
    return chosen


def setting(contenders: list[Contender]) -> str:
    """Says what was measured, and on what."""
    used = {contender.library for contender in contenders}
    software = [f"{library} {version}" for library, version in libraries.versions().items() if library in used]
    software += [f"Go {install.release('go', 'version')}", f"Python {platform.python_version()}"]
    if used & {"igraph", "OGDF"}:
        software.append(f"g++ {install.release('g++', '-dumpfullversion')}")
    if "JGraphT" in used:
        software.append(f"Java {install.release('java', '--version')}")
    return f"Measured with {', '.join(software)}, on {install.machine()}."


class Race:
    """Runs the contenders one at a time, so that none disturbs another's clock."""

    def __init__(self, chosen: argparse.Namespace, scratch: Path) -> None:
        self.scratch = scratch
        self.limit: float = chosen.time_limit
        self.file: Path = chosen.results
        self.results = store.load(self.file) if chosen.resume else {}
        programs = (install.go_program(package, scratch) for package in ("cmd/streamer", "scripts/compare/drivers/spanstream"))
        self.streamer = Streamer(*programs)
        known = [*self.streamer.contenders(), *libraries.COMMANDS]
        keys = select("contender", (contender.key for contender in known), chosen.contenders)
        self.contenders = [contender for contender in known if contender.key in keys]
        self.commands = {contender: libraries.COMMANDS[contender]() for contender in self.contenders if not contender.ours}

    def table(self, graph: Graph) -> Table:
        entered = [contender for contender in self.contenders if contender.weighted or not graph.weighted]
        rows = self.results.setdefault(graph.name, {})
        missing = [contender for contender in entered if contender.key not in rows]
        if missing:
            numbered = self.scratch / "graph.txt"
            graph.write_numbered(numbered)
            yardstick = Yardstick(graph, self.streamer, self.scratch)
            for contender in missing:
                row = rows[contender.key] = self.row(contender, graph, numbered, yardstick)
                store.save(self.results, self.file)
                outcome = row if isinstance(row, str) else f"{row.edges:,} edges in {page.duration(row.seconds)}"
                print(f"{graph.name}: {contender.label}: {outcome}", file=sys.stderr)
        return Table(graph.name, len(graph.numbers), len(graph.edges), graph.weighted, {each: rows[each.key] for each in entered})

    def row(self, contender: Contender, graph: Graph, numbered: Path, yardstick: Yardstick) -> Figures | str:
        try:
            if contender.ours:
                spanner = self.streamer.build(contender.algorithm, graph, self.limit)
            else:
                spanner = libraries.build(self.commands[contender], graph, numbered, self.limit)
            return yardstick.measure(spanner, contender.emulator)
        except UnfinishedError as reason:
            return str(reason)
        except ComparisonError as error:
            raise ComparisonError(f"{contender.label} on {graph.name}: {str(error).strip()}\n--resume carries on from here") from error


def compare(chosen: argparse.Namespace) -> None:
    # A page without its markers should fail now, not after an hour.
    page.split(chosen.page)
    paths = graphs.find(Path(os.environ["SPANSTREAM_DATA"]).resolve())
    loaded = [graphs.read(name, paths[name]) for name in select("graph", paths, chosen.graphs)]
    with tempfile.TemporaryDirectory(prefix="spanstream-compare-") as scratch:
        race = Race(chosen, Path(scratch))
        described = setting(race.contenders)
        # Small graphs first, so that a broken contender shows early.
        tables = [race.table(graph) for graph in sorted(loaded, key=lambda graph: (len(graph.edges), graph.name))]
    tables.sort(key=lambda table: table.weighted)
    page.write(chosen.page, tables, described)
    plot.write(chosen.plot, tables)
    print(f"wrote {chosen.page} and {chosen.plot}", file=sys.stderr)


if __name__ == "__main__":
    try:
        compare(options())
    except (ComparisonError, OSError) as error:
        sys.exit(f"compare: {error}")
    except KeyboardInterrupt:
        sys.exit("compare: interrupted; --resume carries on from here")
