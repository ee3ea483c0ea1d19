"""Time and memory of the command on large books, from CSV to CSV."""

import os
import random
import subprocess
import tempfile
import time

from common import COMMAND, ROOT, TRADES_HEADER, table


def measure(count: int) -> list[str]:
    """Prices annual trades of 2 to 30 exercises."""
    draw = random.Random(1)
    with tempfile.NamedTemporaryFile("w") as book:
        book.write(TRADES_HEADER)
        for k in range(count):
            side, start = draw.choice(["payer", "receiver"]), draw.randint(1, 5)
            strike, end = draw.uniform(0.02, 0.045), start + draw.randint(2, 30)
            book.write(f"{k},{side},1000000,{strike:.5f},{start},{end},1,0.03\n")
        book.flush()
        market = ["--curve", "examples/curve.csv", "--vols", "examples/vols.csv"]
        call = [COMMAND, "price", "--trades", book.name, *market, "--format", "csv"]
        began = time.perf_counter()
        child = subprocess.Popen(call, stdout=subprocess.DEVNULL, cwd=ROOT)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
    if status != 0:
        raise SystemExit("the book was not priced")
    return [f"{count:,}", f"{seconds:.2f} s", f"{usage.ru_maxrss / 1000:.0f} MB"]


if __name__ == "__main__":
    table(["Trades", "Time", "Peak memory"], map(measure, [100_000, 1_000_000]))
