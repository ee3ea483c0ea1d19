"""The Python package on frames, beside the command on CSV and beside the Rust calls.

Each figure is processor time on one thread, from the quietest of several passes.
"""

import io
import os
import random
import time
import tomllib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

import bermudan
from book import YEAR, Book, measure, row
from common import ROOT, TRADES_HEADER, bench, table

PASSES = 7
MARKET: dict[str, Any] = {"curve": ROOT / "examples/curve.csv", "vols": ROOT / "examples/vols.csv"}
KINDS: dict[str, Callable[[Any], Any]] = {
    "pandas": pd.DataFrame,
    "Polars": pl.DataFrame,
    "NumPy": dict,
}


def processor_seconds(call: Callable[[], object]) -> float:
    began = time.process_time()
    call()
    return time.process_time() - began


def compared(
    name: str, rust: Callable[[], float], calls: Sequence[Callable[[], object]]
) -> list[str]:
    """They take turns, so that a noisy spell does not fall on one alone."""
    passes = [[rust(), *map(processor_seconds, calls)] for _ in range(PASSES)]
    base, *times = np.min(passes, axis=0)
    return [name, f"{base:.2f} s", *(f"{own:.2f} s, {own / base:.2f}×" for own in times)]


def trades(name: str, book: Book) -> list[str]:
    """The book that `measure` gives the command, with its numbers and dates as arrays."""
    draw = random.Random(1)
    text = TRADES_HEADER + "".join(row(k, book, draw) for k in range(book.size))
    frame = pl.read_csv(io.StringIO(text), try_parse_dates=True)
    columns = {column.name: column.to_numpy() for column in frame}
    flags: dict[str, Any] = (
        {"index": book.floating, "date": f"{YEAR}-01-01"} if book.floating else {}
    )
    price = partial(bermudan.price, **MARKET, **flags)
    calls = [partial(price, make(columns)) for make in KINDS.values()]
    return compared(name, lambda: measure(book).processor_seconds, calls)


def parameters(size: int) -> list[str]:
    """Payers from the network's domain, beside the median call of `bermudan bench`."""
    ranges = tomllib.loads((ROOT / "presets/parametric.toml").read_text())["ranges"]
    del ranges["least_vol"]
    draw = np.random.default_rng(1)
    columns = {name: draw.uniform(low, high, size) for name, (low, high) in ranges.items()}
    # At lower vols a slower network answers, which would hide what Python adds.
    columns["d"] = np.maximum(columns["d"], 0.0023)
    rows = {"side": np.full(size, "payer"), **columns}
    calls = [partial(bermudan.price_parameters, make(rows)) for make in KINDS.values()]
    seconds = 1e-9 * size * bench(runs=1)["parametric"]["p50_ns"]
    return compared(f"{size:,} rows of parameters", lambda: seconds, calls)


if __name__ == "__main__":
    os.environ["RAYON_NUM_THREADS"] = "1"
    books = {
        "100,000 trades in years": Book(100_000),
        "100,000 SOFR trades with dates": Book(100_000, floating="SOFR"),
    }
    table(["Of", "The command", *KINDS], (trades(name, book) for name, book in books.items()))
    table(["Of", "The Rust calls", *KINDS], map(parameters, [1_000_000]))
