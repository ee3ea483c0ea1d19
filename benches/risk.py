"""Processor time of scenarios and exposure for each ten-exercise trade, beside a QuantLib price."""

import os
import random
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from common import COMMAND, ROOT, TRADES_HEADER, duration, table

MARKET = ["--curve", "examples/curve.csv", "--vols", "examples/vols.csv"]
PASSES = 5
# The trades end in 11 years, which this cuts into 80 steps.
STEP = "0.1375Y"


def quantlib_seconds() -> float:
    """One price on its default engine, in the quietest of a few passes."""
    import quantlib_peer

    engine = quantlib_peer.ENGINES[quantlib_peer.DEFAULT]
    option = quantlib_peer.swaption(engine, *quantlib_peer.TRADES[1])

    def timed() -> float:
        start = time.process_time()
        option.recalculate()
        return time.process_time() - start

    return min(timed() for _ in range(8 * PASSES))


def run(arguments: list[str]) -> tuple[float, float]:
    """The whole command's processor time on all cores, and its peak memory in MB."""
    call = [COMMAND, *arguments, *MARKET, "--format", "csv"]
    child = subprocess.Popen(call, stdout=subprocess.DEVNULL, cwd=ROOT)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit("the run failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def write_book(path: Path, trades: int) -> str:
    draw = random.Random(1)
    rows = (
        f"{k},{draw.choice(['payer', 'receiver'])},1000000,{draw.uniform(0.025, 0.04):.5f},"
        "1,11,1,0.03\n"
        for k in range(trades)
    )
    path.write_text(TRADES_HEADER + "".join(rows))
    return str(path)


def write_shifts(path: Path, scenarios: int) -> str:
    """About a day's moves: 6 bp on all rates, 2 bp more on each, and 1.5 bp on vols."""
    draw = random.Random(2)

    def row(name: int) -> str:
        level = draw.gauss(0, 6e-4)
        shifts = [draw.gauss(level, 2e-4) for _ in range(4)] + [draw.gauss(0, 1.5e-4)]
        return f"{name}," + ",".join(f"{shift:.7f}" for shift in shifts) + "\n"

    path.write_text("scenario,1Y,2Y,5Y,10Y,vol\n" + "".join(map(row, range(scenarios))))
    return str(path)


def main(folder: Path) -> None:
    # A child's peak memory starts at its parent's, and so QuantLib stays out of this process.
    with ProcessPoolExecutor(1) as pool:
        peer = pool.submit(quantlib_seconds).result()
    print(f"QuantLib's default engine: {duration(1e9 * peer)} a price")

    def scenarios(trades: int, count: int, engine: str) -> list[str]:
        files = ["--trades", write_book(folder / "trades.csv", trades)]
        files += ["--shifts", write_shifts(folder / "shifts.csv", count)]
        seconds, memory = min(run(["scenarios", *files, "--engine", engine]) for _ in range(PASSES))
        each = seconds / (trades * count)
        figures = [duration(1e9 * each), f"1/{peer / each:,.0f}", f"{memory:.0f} MB"]
        return [f"{trades:,}", f"{count:,}", engine, *figures]

    def exposure(trades: int, paths: int) -> list[str]:
        book = write_book(folder / "trades.csv", trades)
        call = ["exposure", "--trades", book, "--paths", str(paths), "--step", STEP]
        seconds, memory = min(run(call) for _ in range(PASSES))
        each = seconds / trades
        figures = [duration(1e9 * each), f"{each / peer:.2f}", f"{memory:.0f} MB"]
        return [f"{trades:,}", f"{paths:,}", *figures]

    runs = [(100, 1000, "auto"), (1000, 1000, "auto"), (100, 10_000, "auto"), (100, 1000, "exact")]
    table(
        ["Trades", "Scenarios", "Engine", "A trade and scenario", "QuantLib prices", "Memory"],
        (scenarios(*sizes) for sizes in runs),
    )
    table(
        ["Trades", "Paths", "A trade", "QuantLib prices", "Memory"],
        (exposure(*sizes) for sizes in [(1, 10_000), (20, 10_000), (200, 10_000), (20, 100_000)]),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
