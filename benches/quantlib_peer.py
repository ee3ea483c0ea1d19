"""QuantLib's three engines, on ten-exercise trades under Hull-White with a constant volatility."""

import csv
import math
import statistics
from collections.abc import Callable
from functools import partial

import QuantLib as ql

from common import ROOT, TRADES_HEADER, bermudan, median_ns

KAPPA, SIGMA = 0.03, 0.009
TRADES = [(side, strike) for side in ("payer", "receiver") for strike in (0.025, 0.033, 0.04)]
TODAY = ql.Date(15, 6, 2026)
DAY_COUNT = ql.Actual365Fixed()
with (ROOT / "examples/curve.csv").open() as file:
    PILLARS = [(float(row["time"]), float(row["discount_factor"])) for row in csv.DictReader(file)]

Engine = Callable[[ql.YieldTermStructureHandle, float], ql.PricingEngine]


def finite_differences(*grid: int) -> Engine:
    return lambda curve, sigma: ql.FdHullWhiteSwaptionEngine(
        ql.HullWhite(curve, KAPPA, sigma), *grid
    )


def tree(steps: int) -> Engine:
    return lambda curve, sigma: ql.TreeSwaptionEngine(ql.HullWhite(curve, KAPPA, sigma), steps)


def gaussian1d(points: int) -> Engine:
    def engine(curve: ql.YieldTermStructureHandle, sigma: float) -> ql.PricingEngine:
        quotes = [[ql.QuoteHandle(ql.SimpleQuote(value))] for value in (sigma, KAPPA)]
        return ql.Gaussian1dSwaptionEngine(ql.Gsr(curve, [], *quotes, 12.0), points)

    return engine


DEFAULT = ("finite differences", "default, 100 × 100")
ENGINES = {
    ("finite differences", "25 × 25"): finite_differences(25, 25),
    DEFAULT: finite_differences(),
    ("finite differences", "400 × 400"): finite_differences(400, 400),
    ("tree", "50 steps"): tree(50),
    ("tree", "400 steps"): tree(400),
    ("Gaussian1d", "16 points"): gaussian1d(16),
    ("Gaussian1d", "default, 64 points"): gaussian1d(64),
}


def swaption(engine: Engine, side: str, strike: float, bumped: int = -1) -> ql.Swaption:
    """Years are 365 days. `bumped` adds 1 bp to that pillar or, past the last, to the vol."""
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY] + [TODAY + int(365 * time) for time, _ in PILLARS]
    factors = [1.0] + [
        factor * math.exp(-1e-4 * time * (k == bumped)) for k, (time, factor) in enumerate(PILLARS)
    ]
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, DAY_COUNT))
    edges = [TODAY + 365 * year for year in range(1, 12)]
    schedule, year, calendar = ql.Schedule(edges), ql.Period(365, ql.Days), ql.NullCalendar()
    index = ql.IborIndex(
        "index", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, DAY_COUNT, curve
    )
    kind = ql.Swap.Payer if side == "payer" else ql.Swap.Receiver
    swap = ql.VanillaSwap(kind, 1.0, schedule, strike, DAY_COUNT, schedule, index, 0.0, DAY_COUNT)
    option = ql.Swaption(swap, ql.BermudanExercise(edges[:-1]))
    option.setPricingEngine(engine(curve, SIGMA + 1e-4 * (bumped == len(PILLARS))))
    return option


def ours(engine: str) -> list[float]:
    rows = "".join(f"a,{side},1,{strike},1,11,1,{KAPPA}\n" for side, strike in TRADES)
    market = ["--curve", "examples/curve.csv", "--sigma", str(SIGMA), "--engine", engine]
    found = bermudan("price", "--trades", "-", *market, given=TRADES_HEADER + rows)
    return [float(row["price"]) for row in found]


def error_bp(prices: list[float]) -> float:
    """The mean gap to our exact pricer."""
    return 1e4 * statistics.mean(abs(a - b) for a, b in zip(prices, ours("exact"), strict=True))


def reprice(options: list[ql.Swaption]) -> None:
    for option in options:
        option.recalculate()


def measure(engine: Engine) -> tuple[float, float, float]:
    """The error, the time of a price, and the time with one bump to each pillar and to the vol.

    Building the objects is not timed.
    """
    error = error_bp([swaption(engine, *trade).NPV() for trade in TRADES])
    options = [swaption(engine, *TRADES[1], bumped) for bumped in range(-1, len(PILLARS) + 1)]
    alone = median_ns(partial(reprice, options[:1]), 5)
    with_risk = median_ns(partial(reprice, options), 1, passes=4)
    # A burst of other work can outlast all the passes of the price alone.
    return error, min(alone, with_risk / len(options)), with_risk
