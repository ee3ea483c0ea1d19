"""Runs the command, times a peer, and prints tables."""

import csv
import io
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMAND = str(ROOT / "target/release/bermudan")
TRADES_HEADER = "id,side,notional,strike,start,end,frequency,mean_reversion\n"


def bermudan(*arguments: str, given: str = "") -> list[dict[str, str]]:
    """The rows that the command prints, with `given` as its standard input."""
    call = [COMMAND, *arguments, "--format", "csv"]
    out = subprocess.run(call, input=given, stdout=subprocess.PIPE, text=True, check=True, cwd=ROOT)
    return list(csv.DictReader(io.StringIO(out.stdout)))


def bench(*arguments: str, runs: int = 4) -> dict[str, dict[str, float]]:
    """The figures of `bermudan bench`, by row and column. Each row keeps its quietest run."""
    rows = [row for _ in range(runs) for row in bermudan("bench", *arguments)]
    return {
        row["name"]: {name: float(cell) for name, cell in row.items() if cell and name != "name"}
        for row in sorted(rows, key=lambda row: -float(row["p50_ns"]))
    }


def median_ns(call: Callable[[], object], count: int, passes: int = 16) -> float:
    """The median time of `count` calls, in the quietest of several passes."""

    def timed() -> int:
        start = time.perf_counter_ns()
        call()
        return time.perf_counter_ns() - start

    return min(statistics.median(timed() for _ in range(count)) for _ in range(passes))


def duration(ns: float) -> str:
    for size, unit in [(1e9, "s"), (1e6, "ms"), (1e3, "µs")]:
        if ns >= size:
            return f"{ns / size:.3g} {unit}"
    return f"{ns:.3g} ns"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints Markdown."""
    print("\n| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
