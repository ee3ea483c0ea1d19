"""The example files, and the command, to whose figures Python's are held."""

import csv
import io
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
COMMAND = shutil.which(os.environ.get("BERMUDAN_COMMAND", "bermudan"))

MARKET = {"curve": EXAMPLES / "curve.csv", "vols": EXAMPLES / "vols.csv"}
PLAIN = {"trades": EXAMPLES / "trades.csv", **MARKET}
DESK = {
    **MARKET,
    "trades": EXAMPLES / "desk.csv",
    "forward_curve": EXAMPLES / "forward.csv",
    "date": "2026-06-15",
}
SOFR = {
    "trades": EXAMPLES / "sofr/trades.csv",
    "curve": EXAMPLES / "sofr/curve.csv",
    "vols": EXAMPLES / "sofr/cube.csv",
    "index": "SOFR",
    "date": "2026-06-15",
}
SHIFTS = EXAMPLES / "shifts.csv"


def command(name, **flags):
    assert COMMAND, "set BERMUDAN_COMMAND to the command's path, as scripts/test-python does"
    call = [COMMAND, name]
    for flag, value in ({"format": "csv"} | flags).items():
        call.append("--" + flag.replace("_", "-") + ("" if value is True else f"={value}"))
    return subprocess.run(call, capture_output=True, text=True, check=False)


def told(output, label):
    """The lines of standard error that have this label."""
    lines = output.stderr.splitlines()
    return [line.removeprefix(f"{label}: ") for line in lines if line.startswith(label)]


def _spelled(cell):
    if isinstance(cell, list):
        return "|".join(map(_spelled, cell))
    if cell is None or cell != cell:
        return ""
    return cell if isinstance(cell, str) else float(cell).hex()


def cells(table):
    """Any kind of table as lists of text, in which each bit of a number shows."""
    names = getattr(table, "columns", table)
    listed = {name: table[name] for name in names}
    listed = {
        name: getattr(column, "to_list", column.__iter__)() for name, column in listed.items()
    }
    return [(name, [_spelled(cell) for cell in column]) for name, column in listed.items()]


def printed(output):
    """The command's CSV, as `cells` would give it."""
    texts = ("id", "decision", "engine", "error", "scenario", "netting_set")
    names, *rows = csv.reader(io.StringIO(output.stdout))

    def read(name, cell):
        return cell if name in texts or not cell else [float(item) for item in cell.split("|")]

    return cells({name: [read(name, row[k]) for row in rows] for k, name in enumerate(names)})


def save(table, path):
    """Writes a dict of columns as a file for the command."""
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([table, *zip(*table.values(), strict=True)])
    return path


def book(size, sets=1):
    draw = np.random.default_rng(1)
    start = draw.integers(1, 5, size)
    return {
        "id": [f"t{k}" for k in range(size)],
        "side": draw.choice(["payer", "receiver"], size).tolist(),
        "position": draw.choice(["long", "short"], size).tolist(),
        "notional": draw.integers(1, 50, size) * 1e6,
        "strike": draw.uniform(0.02, 0.04, size),
        "start": start,
        "end": start + draw.integers(2, 9, size),
        "frequency": ["1Y"] * size,
        "mean_reversion": [0.03] * size,
        "netting_set": [f"set {k % sets}" for k in range(size)],
    }


def shifts(count):
    moves = np.random.default_rng(2).normal(0, [1e-3, 1e-3, 3e-4], (count, 3))
    names = [f"s{k}" for k in range(count)]
    return {"scenario": names, "2Y": moves[:, 0], "10Y": moves[:, 1], "vol": moves[:, 2]}


def parameters(size):
    """Some have a vol that no network covers."""
    draw = np.random.default_rng(3)
    ranges = {
        "kappa": (-0.05, 0.1),
        "a": (0.001, 0.007),
        "b": (0, 0.0005),
        "c": (0, 0.25),
        "d": (0.001, 0.009),
        "beta0": (0, 0.05),
        "beta1": (0, 0.001),
        "beta2": (0, 0.01),
        "tau": (0.01, 2),
        "strike_spread": (-0.01, 0.01),
    }
    sides = draw.choice(["payer", "receiver"], size).tolist()
    return {"side": sides} | {name: draw.uniform(*ends, size) for name, ends in ranges.items()}
