"""Fits: the time of a call, the cost of making one, and the code that it adds to a program."""

import math
import random
import re
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import quantlib_peer
from book import run
from common import COMMAND, ROOT, bench, duration, median_ns, table

PILLARS = "1M 3M 6M 1Y 18M 2Y 3Y 4Y 5Y 6Y 7Y 8Y 9Y 10Y 12Y 15Y 20Y 25Y 30Y 40Y"
# Expiries and tenors, by the number of inputs that they make with those pillars.
GRIDS = {
    74: ("1M 6M 1Y 2Y 5Y 10Y 15Y 20Y 30Y", "1Y 2Y 5Y 10Y 20Y 30Y"),
    290: (
        "1M 2M 3M 6M 9M 1Y 18M 2Y 3Y 4Y 5Y 6Y 7Y 10Y 15Y 20Y 25Y 30Y",
        "1Y 2Y 3Y 4Y 5Y 6Y 7Y 8Y 9Y 10Y 12Y 15Y 20Y 25Y 30Y",
    ),
}
HEADER = "id,product,position,side,notional,strike,start,end,frequency,mean_reversion\n"
LONG_TRADE = "long,swaption,long,payer,1000000,3.5%,2027-06-17,2056-06-17,3M,3%\n"


def years(tenor: str) -> float:
    return float(tenor[:-1]) / (12 if tenor.endswith("M") else 1)


def market(folder: Path, inputs: int) -> list[str]:
    """The flags of an illustrative SOFR curve, and a cube of seven strikes."""
    rates = (f"{end},{0.036 + 0.009 * math.exp(-years(end) / 3):.6f}\n" for end in PILLARS.split())
    (folder / "curve.csv").write_text("tenor,par_rate\n" + "".join(rates))
    rows = ["expiry,tenor,strike_offset (bp),normal_vol (bp)\n"]
    for expiry in GRIDS[inputs][0].split():
        for tenor in GRIDS[inputs][1].split():
            level = 118 - 12 * math.log1p(years(expiry)) - 7 * math.log1p(years(tenor))
            for offset in (-200, -100, -50, 0, 50, 100, 200):
                vol = level * (1 + 3e-4 * offset + 3e-6 * offset**2)
                rows.append(f"{expiry},{tenor},{offset},{vol:.2f}\n")
    (folder / "cube.csv").write_text("".join(rows))
    files = ["--curve", str(folder / "curve.csv"), "--vols", str(folder / "cube.csv")]
    return [*files, "--index", "SOFR", "--date", "2026-06-15"]


def mixed(size: int) -> str:
    """Swaptions, cancellables and swaps of 2 to 30 years, with yearly to quarterly calls."""
    draw, rows = random.Random(1), []
    for k in range(size):
        product = draw.choices(["swaption", "cancellable", "swap"], [6, 3, 1])[0]
        parties = f"{draw.choice(['long', 'long', 'short'])},{draw.choice(['payer', 'receiver'])}"
        start, day = 2026 + draw.choice([1, 1, 2, 3, 5, 10]), f"{draw.randint(1, 12):02}-17"
        end = min(start + draw.choice([2, 5, 5, 10, 10, 15, 20, 30]), 2056)
        terms = f"{draw.gauss(0.037, 0.006):.5f},{start}-{day},{end}-{day}"
        rest = f"{draw.choice(['1Y', '1Y', '6M', '3M'])},{'' if product == 'swap' else '3%'}"
        rows.append(f"{k},{product},{parties},1000000,{terms},{rest}\n")
    return "".join(rows)


def code_gained(folder: Path, *flags: str) -> int:
    """The bytes of code and constants that capi/examples/fit.c has over an empty program."""
    subprocess.run([ROOT / "scripts/install", *flags, folder], check=True, capture_output=True)
    (folder / "empty.c").write_text('#include <stdio.h>\nint main(void) { printf("%f", 1.0); }')
    sizes = []
    for source in ROOT / "capi/examples/fit.c", folder / "empty.c":
        library = [f"-I{folder}/include", str(folder / "lib/libbermudan_c.a"), "-lpthread", "-lm"]
        link = ["cc", "-O2", "-static", "-s", "-Wl,--gc-sections", str(source), *library]
        subprocess.run([*link, "-o", folder / "program"], check=True, capture_output=True)
        sizes.append((folder / "program").stat().st_size)
    return sizes[0] - sizes[1]


def main() -> None:
    option = quantlib_peer.swaption(quantlib_peer.finite_differences(), *quantlib_peer.TRADES[1])
    peer = median_ns(partial(quantlib_peer.reprice, [option]), 5, passes=32)
    print(f"QuantLib's default engine takes {duration(peer)} for one price.")
    books = [("116 calls", LONG_TRADE, 74), ("500 mixed", mixed(500), 74)]
    books += [("2,000 mixed", mixed(2000), 290)]
    calls, costs, errors = [], [], []
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), f"{name}/book.fit"
        for title, trades, inputs in books:
            (folder / "trades.csv").write_text(HEADER + trades)
            flags = ["--trades", str(folder / "trades.csv"), *market(folder, inputs)]
            cost = run([COMMAND, "fit", *flags, "--out", file], folder / "shown.txt")
            shown = (folder / "shown.txt").read_text()
            proof = dict(zip(*(line.split() for line in shown.splitlines()[:2]), strict=True))
            exact = re.findall(r"exact pricer (.*)\.", shown)[0]
            best, avx2 = (
                bench("--fit", file, *choice)["fit"]
                for choice in [(), ("--instruction-set", "avx2")]
            )
            times = [duration(best["p50_ns"]), duration(best["p99_ns"]), duration(avx2["p50_ns"])]
            calls.append([title, str(inputs), *times, f"{peer / best['p50_ns']:,.0f}", exact])
            prices = 1e9 * cost.processor_seconds / peer / trades.count("\n")
            spent = [f"{cost.seconds:.1f} s", f"{cost.processor_seconds:.1f} s", f"{prices:.0f}"]
            costs.append([title, *spent, f"{cost.megabytes:.0f} MB"])
            in_bp = [f"{float(cell):.3g}" for key, cell in proof.items() if key.endswith("_bp")]
            errors.append(
                [
                    title,
                    *in_bp,
                    *(f"{float(proof[f'{risk}_miss']):.1%}" for risk in ("delta", "vega")),
                ]
            )
        sizes = [
            [title, f"{code_gained(folder / title, *flags) / 1000:.0f} KB"]
            for title, flags in [("bare", ["--bare"]), ("usual", [])]
        ]
    table(["Book", "Inputs", "p50", "p99", "avx2", "Times QuantLib", "Prepared book"], calls)
    table(["Book", "Mean", "Worst", "Delta-gamma's mean", "Its worst", "Deltas", "Vegas"], errors)
    table(["Book", "To fit", "Processor time", "QuantLib prices a trade", "Peak memory"], costs)
    table(["Library", "Code gained"], sizes)
    print(f"\nA curve of 20 par rates takes {duration(bench('--all')['curve-20']['p50_ns'])}.")


if __name__ == "__main__":
    main()
