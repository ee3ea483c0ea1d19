"""Time and memory of the command on large books, from CSV to CSV; and what dates add to it."""

import os
import random
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from common import COMMAND, ROOT, TRADES_HEADER, table

MARKET = ["--curve", "examples/curve.csv", "--vols", "examples/vols.csv"]
YEAR = 2026


class Book(NamedTuple):
    """Trades of 2 to 30 exercises, `months` apart. With a floating index, they have dates."""

    size: int
    months: int = 12
    floating: str | None = None


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float


def row(k: int, book: Book, draw: random.Random) -> str:
    """The draws do not depend on the index, so that dated and undated books have the same calls."""
    side, strike = draw.choice(["payer", "receiver"]), draw.uniform(0.02, 0.045)
    start, day = draw.randint(12, 71), draw.randint(1, 27)
    ends = [start, start + book.months * draw.randint(2, 30)]
    if book.floating:
        times = [f"{YEAR + months // 12}-{months % 12 + 1:02}-{day:02}" for months in ends]
    else:
        times = [f"{months / 12 + (day - 1) / 365:.8f}" for months in ends]
    return f"{k},{side},1000000,{strike:.5f},{times[0]},{times[1]},{book.months}M,0.03\n"


def run(call: list[str], output: Path = Path(os.devnull)) -> Cost:
    began = time.perf_counter()
    with output.open("w") as file:
        child = subprocess.Popen(call, stdout=file, cwd=ROOT)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit("the book was not priced")
    processor = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - began, processor, usage.ru_maxrss / 1000)


def measure(book: Book, passes: int = 1) -> Cost:
    """The pass that took the least processor time."""
    draw = random.Random(1)
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(TRADES_HEADER)
        file.writelines(row(k, book, draw) for k in range(book.size))
        file.flush()
        dates = ["--index", book.floating, "--date", f"{YEAR}-01-01"] if book.floating else []
        call = [COMMAND, "price", "--trades", file.name, *MARKET, *dates, "--format", "csv"]
        return min((run(call) for _ in range(passes)), key=lambda cost: cost.processor_seconds)


def by_size(size: int) -> list[str]:
    cost = measure(Book(size))
    return [f"{size:,}", f"{cost.seconds:.2f} s", f"{cost.megabytes:.0f} MB"]


def with_dates(index: str, months: int) -> list[str]:
    size = 50_000
    undated, dated = (
        1e6 * measure(Book(size, months, floating), passes=5).processor_seconds / size
        for floating in (None, index)
    )
    return [index, f"{months}M", f"{undated:.1f} µs", f"{dated:.1f} µs", f"{dated / undated:.2f}"]


if __name__ == "__main__":
    table(["Trades", "Time", "Peak memory"], map(by_size, [100_000, 1_000_000]))
    kinds = [("SOFR", 12), ("SOFR", 6), ("EURIBOR6M", 12), ("EURIBOR3M", 12)]
    headings = ["Index", "Fixed leg", "In years", "With dates", "Ratio"]
    table(headings, (with_dates(index, months) for index, months in kinds))
