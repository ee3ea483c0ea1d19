"""The step in price where the engine changes, as the strike moves a basis point at a time."""

import statistics
from itertools import pairwise, product

from common import TRADES_HEADER, bermudan, table

MARKET = ["--curve", "examples/curve.csv", "--vols", "examples/vols.csv"]


def steps_bp(side: str, start: float, exercises: int) -> list[float]:
    """The network's error at each strike that lies next to one which the exact pricer takes."""
    rows = [f"a,{side},1,{k}bp,{start},{start + exercises},1,0.03\n" for k in range(-500, 1200)]
    call = ["price", "--trades", "-", *MARKET]
    found = bermudan(*call, given=TRADES_HEADER + "".join(rows))
    edges = [
        k + (after["engine"] == "network")
        for k, (before, after) in enumerate(pairwise(found))
        if before["engine"] != after["engine"]
    ]
    given = [TRADES_HEADER + rows[k] for k in edges]
    exact = [float(bermudan(*call, "--engine", "exact", given=one)[0]["price"]) for one in given]
    return [1e4 * abs(float(found[k]["price"]) - p) for k, p in zip(edges, exact, strict=True)]


def summary(lengths: list[int]) -> list[str]:
    trades = product(["payer", "receiver"], [0.1, 1, 5], lengths)
    steps = [step for trade in trades for step in steps_bp(*trade)]
    figures = [f"{figure:.2f}" for figure in (statistics.mean(steps), max(steps))]
    return [f"{lengths[0]} to {lengths[-1]}", str(len(steps)), *figures]


if __name__ == "__main__":
    headings = ["Exercises", "Changes of engine", "Mean step, bp", "Largest"]
    table(headings, map(summary, [[2, 5, 8, 10], [11, 15, 20, 25, 30]]))
