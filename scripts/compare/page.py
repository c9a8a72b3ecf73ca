"""Writes the results into the generated part of the Markdown page."""

import math
from pathlib import Path

from libraries import IGRAPH, OGDF_GREEDY
from model import ComparisonError, Contender, Figures, Promise, Table
from streamer import FLAGS

START = "<!-- generated: start -->\n"
END = "<!-- generated: end -->"
NEAR_LINEAR = ("light-linear", "sparse-linear")


def split(path: Path) -> tuple[str, str]:
    """Returns the prose before and after the generated part, markers included."""
    before, start, rest = path.read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not start or not end:
        raise ComparisonError(f"{path} needs the line {START.strip()} and, after it, {END}")
    return before + start, end + after


def write(path: Path, tables: list[Table], setting: str) -> None:
    replace(path, [*map(graph_section, tables), ratio_section(tables), setting])


def replace(path: Path, parts: list[str]) -> None:
    before, after = split(path)
    path.write_text(before + "\n" + "\n\n".join(parts) + "\n\n" + after, encoding="utf-8")


def significant(value: float, digits: int = 3) -> str:
    """Rounds away what a second run would not repeat, without an exponent."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(rounded)))}f}"


def duration(seconds: float) -> str:
    return f"{significant(seconds * 1000)} ms" if seconds < 0.9995 else f"{significant(seconds)} s"


def promise(bound: Promise) -> str:
    factor = "" if bound.stretch == 1 else f"{bound.stretch:.4g}"
    return f"{factor}d + {bound.additive:.4g}" if bound.additive else f"{factor}d"


def name(contender: Contender) -> str:
    return f"`{' '.join([contender.algorithm, *FLAGS.get(contender.algorithm, [])])}`" if contender.ours else contender.label


def markdown(header: list[str], alignment: str, rows: list[list[str]]) -> str:
    rule = "|" + "".join("---:|" if side == "r" else "---|" for side in alignment)
    head, *body = ("| " + " | ".join(cells) + " |" for cells in [header, *rows])
    return "\n".join([head, rule, *body])


def cells(row: Figures | str) -> list[str]:
    if isinstance(row, str):
        return ["", "", "", "", "", row]
    stretches = [f"{row.worst_stretch:.2f}", f"{row.mean_stretch:.3f}"]
    return [promise(row.promise), f"{row.edges:,}", f"{row.lightness:,.2f}", *stretches, duration(row.seconds)]


def graph_section(table: Table) -> str:
    heading = f"## {table.name}: {table.vertices:,} vertices, {table.edges:,} edges, {'weighted' if table.weighted else 'unweighted'}"
    header = ["Algorithm", "Promise", "Edges", "Lightness", "Worst stretch", "Mean stretch", "Time"]
    return heading + "\n\n" + markdown(header, "llrrrrr", [[name(contender), *cells(row)] for contender, row in table.rows.items()])


def ratio(theirs: Figures | str | None, ours: Figures | str | None) -> str:
    if theirs is None or ours is None:
        return "not run"
    if isinstance(ours, str):
        return f"ours: {ours}"
    if isinstance(theirs, str):
        return f"theirs: {theirs}"
    return significant(theirs.seconds / ours.seconds)


def ratios(table: Table) -> list[str]:
    def edges(row: Figures | str | None) -> str:
        return f"{row.edges:,}" if isinstance(row, Figures) else ""

    def seconds(contender: Contender) -> float:
        # One that did not finish is the slowest of all; leaving it out would flatter the rest.
        row = table.rows[contender]
        return row.seconds if isinstance(row, Figures) else math.inf

    ogdf = table.rows.get(OGDF_GREEDY)
    greedy = next((row for contender, row in table.rows.items() if contender.key == "greedy"), None)
    linear = []
    for near in (False, True):
        group = [contender for contender in table.rows if contender.linear and (contender.key in NEAR_LINEAR) == near]
        slowest = max(group, key=seconds, default=None)
        linear.append(f"{ratio(table.rows.get(IGRAPH), table.rows[slowest])} ({name(slowest)})" if slowest else "not run")
    return [table.name, ratio(ogdf, greedy), edges(ogdf), edges(greedy), *linear]


def ratio_section(tables: list[Table]) -> str:
    header = ["Graph", "OGDF greedy's time / ours", "OGDF's edges", "Our edges", "igraph's time / our slowest linear", "And near-linear"]
    return "## Speed ratios\n\n" + markdown(header, "lrrrll", [ratios(table) for table in tables])
