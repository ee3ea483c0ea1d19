"""Callable bonds against QuantLib's tree, `solve` against `price`, and exposure on monthly calls.

Our times are the whole command's on one core, with its reading and writing.
"""

import math
import os
import tempfile
import time
from pathlib import Path

import QuantLib as ql

from common import bermudan, duration, median_ns, table

RATE, KAPPA, SIGMA = 0.04, 0.03, 0.009
COUPONS = (0.035, 0.04, 0.045)
TODAY, FIRST_CALL, END = ql.Date(15, 6, 2026), ql.Date(15, 6, 2027), ql.Date(15, 6, 2036)
# In bp. The tree need only be as near as an American is promised to be.
ACCURACY = 0.5
STEPS = (100, 200, 400, 800, 1600, 3200)
SOFR = (
    "--curve examples/sofr/curve.csv --vols examples/sofr/cube.csv --index SOFR --date 2026-06-15"
)


def timed(command: str, trades: str, repeats: int = 1) -> tuple[float, list[dict[str, str]]]:
    """The least time in ns for a trade, among `repeats` copies of the book; and the first rows."""
    header, *rows = trades.splitlines()
    book = "\n".join([header, *(f"{k},{row}" for k, row in enumerate(rows * repeats))])
    times = []
    for _ in range(3):
        start = time.perf_counter_ns()
        found = bermudan(*command.split(), "--trades", "-", given=f"id,{book}\n")
        times.append((time.perf_counter_ns() - start) / (len(rows) * repeats))
    return min(times), found[: len(rows)]


def on_tree(coupon: float, is_american: bool, steps: int) -> ql.CallableFixedRateBond:
    ql.Settings.instance().evaluationDate = TODAY
    curve = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATE, ql.Actual365Fixed()))
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    schedule = ql.Schedule(TODAY, END, ql.Period("6M"), *rules)
    days = ql.WeekendsOnly().businessDayList(FIRST_CALL, END) if is_american else schedule
    at_par = ql.BondPrice(100, ql.BondPrice.Clean)
    calls = ql.CallabilitySchedule()
    for day in days:
        if FIRST_CALL <= day < END:
            calls.append(ql.Callability(at_par, ql.Callability.Call, day))
    terms = (schedule, [coupon], ql.Actual365Fixed(), ql.Unadjusted, 100, TODAY, calls)
    bond = ql.CallableFixedRateBond(0, 100, *terms)
    model = ql.HullWhite(curve, KAPPA, SIGMA)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, steps))
    return bond


def bonds(folder: Path, is_american: bool) -> list[str]:
    (folder / "curve.csv").write_text(f"time,discount_factor\n1,{math.exp(-RATE)}\n")
    header = "product,notional,coupon,start,end,frequency,day_count,adjustment,first_exercise"
    terms = f"{TODAY.ISO()},{END.ISO()},6M,ACT/365F,none,{FIRST_CALL.ISO()},{KAPPA}"
    rows = [
        f"callable bond,10000,{coupon},{terms},{'american' if is_american else ''}"
        for coupon in COUPONS
    ]
    trades = "\n".join([f"{header},mean_reversion,exercise_frequency", *rows])
    market = f"--curve {folder}/curve.csv --sigma {SIGMA} --date {TODAY.ISO()}"
    ours, found = timed(f"price {market} --buckets {folder}/risk.csv", trades, 500)
    for steps in STEPS:
        trees = [on_tree(coupon, is_american, steps) for coupon in COUPONS]
        pairs = zip(trees, found, strict=True)
        gap = max(abs(100 * tree.NPV() - float(row["price"])) for tree, row in pairs)
        if gap < ACCURACY:
            break
    theirs = median_ns(trees[1].recalculate, 1, passes=3)
    name = "American" if is_american else "On coupon dates"
    ratio = f"{theirs / ours:.0f}×"
    return [name, duration(ours), str(steps), f"{gap:.2f} bp", duration(theirs), ratio]


def solving(unknown: str, product: str, target: str) -> list[str]:
    header = "product,side,notional,strike,start,end,day_count,mean_reversion,first_exercise"
    side = "" if "bond" in product else "payer"
    rows = [
        f"{product},{side},10000,{strike}%,1M,{years}Y,30/360,3%,2027-07-17,{target}"
        for strike in (3.5, 4, 4.5)
        for years in (5, 10, 20)
    ]
    trades = "\n".join([f"{header},target_price", *rows])
    if unknown == "mean_reversion":
        # The targets are the prices at a mean reversion of 6%.
        found = timed(f"price {SOFR}", trades.replace(",3%,", ",6%,"))[1]
        targets = ["", *(row["price"] for row in found)]
        trades = "\n".join(map(str.__add__, trades.splitlines(), targets))
    price = timed(f"price {SOFR} --engine exact", trades, 500)[0]
    solve = timed(f"solve {SOFR} --for {unknown}", trades, 500)[0]
    return [f"{unknown} of a {product}", duration(price), duration(solve), f"{solve / price:.1f}"]


def exposure(frequency: str) -> float:
    header = "side,notional,strike,start,end,frequency,mean_reversion"
    market = "--curve examples/curve.csv --vols examples/vols.csv"
    trade = f"{header}\npayer,10000,3.5%,1,31,{frequency},3%"
    return timed(f"exposure {market}", trade)[0]


def main() -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        table(
            [
                "10-year callable bond",
                "Ours, all risk",
                "Tree's steps",
                "Gap",
                "Its price",
                "Ratio",
            ],
            (bonds(Path(folder), is_american) for is_american in (False, True)),
        )
    cases = [
        ("strike", "cancellable", ""),
        ("strike", "swaption", "300"),
        ("spread", "cancellable", ""),
        ("mean_reversion", "swaption", ""),
        ("credit_spread", "callable bond", ""),
    ]
    table(["Solving for", "`price`", "`solve`", "In prices"], (solving(*case) for case in cases))
    quarterly, monthly = exposure("3M"), exposure("1M")
    table(
        ["30 years' exposure, quarterly calls", "Monthly", "Ratio"],
        [[duration(quarterly), duration(monthly), f"{monthly / quarterly:.1f}"]],
    )


if __name__ == "__main__":
    main()
