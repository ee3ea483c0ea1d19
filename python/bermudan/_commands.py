"""The functions that run a command."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from . import _flags, _frames, _native, _parts, _progress, _results
from ._errors import Error
from ._fit import Fit
from ._flags import (
    BookFlags,
    CalibrateFlags,
    ExposureFlags,
    FitFlags,
    Flags,
    PriceFlags,
    ReadingFlags,
    ScenarioFlags,
    SolveFlags,
)
from ._frames import Columns, Table
from ._request import File, Request


@dataclass(frozen=True, eq=False)
class Scenarios:
    """A book under its scenarios.

    Attributes:
        base: The book's value today.
        var: The k-th worst loss as a positive number, where k = ⌈scenarios × (1 − confidence)⌉.
        expected_shortfall: The mean of the scenarios × (1 − confidence) worst losses. Where that
            is not whole, the k-th counts by the fraction.
        pnl: A table of `scenario, pnl`; with `by_trade`, of `scenario, id, pnl`.
    """

    base: float
    var: float
    expected_shortfall: float
    pnl: Any


def _run(
    command: str, tables: dict[str, Table], flags: Mapping[str, Any], **files: File
) -> tuple[Any, dict[str, float]]:
    """The table of results, of the kind of the first of `tables`, or else the fit; and totals."""
    flags = _flags.given(command, flags)
    tables |= {name: flags.pop(name) for name in _flags.TABLES if name in flags}
    paths = {
        name: os.fsdecode(table)
        for name, table in tables.items()
        if isinstance(table, str | os.PathLike)
    }
    frames = {
        name: _frames.in_memory(name, table)
        for name, table in tables.items()
        if name not in paths and not (name == "vols" and table is None)
    }
    executor, parts = flags.pop("executor", None), flags.pop("parts", None)
    if executor is None and parts is not None:
        raise Error("parts has no effect without an executor; drop it")
    progress = flags.pop("progress", False)
    columns = _flags.columns(flags.pop("column", []))
    weights = _flags.weights(flags.pop("weights", []))
    sources = paths | {name: table.frame() for name, table in frames.items()} | files
    request = Request(command, sources, _flags.texts(flags), columns, weights)

    with _progress.shown(progress) as show:
        if executor is None:
            reply = _native.run(request, progress=show)
        else:
            reply = _parts.run(
                request, executor, _parts.USUAL_COUNT if parts is None else parts, show
            )

    _results.warn(reply, stacklevel=3)
    results, table, totals = reply["results"], None, {}
    if results is not None and results["file"]:
        table = Fit(results["file"])
    elif results is not None:
        first = frames.get(next(iter(tables)), Columns("", []))
        is_row_for_row = command in ("price", "price_parameters", "solve", "decide")
        table = _results.table(results, first, is_row_for_row)
        totals = dict(results["totals"])
    if message := _results.failure(reply):
        error = Error(message)
        error.results = table
        raise error
    return table, totals


def fit(trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[FitFlags]) -> Fit:
    """Fits a network to the book on this market, as `bermudan fit` does.

    It takes the tables and the market's flags of `price`. Its own are `by` ("book"), `rate_range`
    ("50bp"), `vol_range` ("10%"), `tolerance` ("2bp"), `device` ("cpu") and `seed` (1). With an
    `executor`, the labels are spread over its workers, and the file is the same.

    Raises:
        Error: For bad input, a trade that cannot be priced, or a part that misses the tolerance.
    """
    fitted: Fit = _run("fit", {"trades": trades, "curve": curve, "vols": vols}, flags)[0]
    return fitted


def replay(fit: Fit | str | os.PathLike[str], quotes: Table, **flags: Unpack[ReadingFlags]) -> Any:
    """Runs a fit on each row of `quotes`, as `bermudan replay` does.

    Args:
        fit: Or the path of its file.
        quotes: A name under `market`, and levels under any of the fit's inputs.
        **flags: `column` and `strict`.

    Returns:
        A row for each market and part: `market, id, price, error`, and each bucket.

    Raises:
        Error: For bad input. If only some markets are refused, its `results` has the others.
    """
    file = File("fit", None, bytes(fit if isinstance(fit, Fit) else Fit(fit)))
    return _run("replay", {"quotes": quotes}, flags, fit=file)[0]


def price(
    trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[PriceFlags]
) -> Any:
    """The price and risk of each trade, as `bermudan price --trades` gives them.

    Args:
        trades: `id, side, notional, strike, start, end, frequency, mean_reversion`, and any
            further terms, such as a second factor's
            `second_mean_reversion, vol_ratio, correlation`.
        curve: `time`, `tenor` or `date`; and `discount_factor`, `zero_rate` or `par_rate`.
        vols: A matrix with expiries down, or `expiry, tenor, normal_vol`. Leave it out to give one
            Hull-White volatility as `sigma`.
        **flags: The command's, such as `date`, `index`, `forward_curve`, `engine`, `exercises` and
            `second_order`. `details=True` adds the lists of its JSON, such as bucketed risk.
            `executor` spreads the run over other processes, and `progress=True` shows it.

    Returns:
        A row for each trade: `id, price, engine, dv01, vega, d_mean_reversion, held_level, error`.
        A book with bonds has `clean_price` and `duration` too, and one with two factors has
        `d_correlation`. It is a frame if `trades` is one, and else a dict of arrays.

    Raises:
        Error: For bad input. If only some trades are bad, its `results` has the others.
    """
    return _run("price", {"trades": trades, "curve": curve, "vols": vols}, flags)[0]


def buckets(
    trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[BookFlags]
) -> Any:
    """The risk of the whole book to each rate and vol, as `bermudan price --buckets` writes it.

    Returns:
        `kind, expiry, tenor, strike_offset, risk, hedge_notional`.

    Raises:
        Error: For bad input, or any trade that cannot be priced: a total without it would be wrong.
    """
    return _run("buckets", {"trades": trades, "curve": curve, "vols": vols}, flags)[0]


def solve(
    trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[SolveFlags]
) -> Any:
    """The term at which each trade has its `target_price`, as `bermudan solve` finds it.

    It takes the tables and the market's flags of `price`. `for_` names the column to find:
    "strike", "spread", "mean_reversion" or "credit_spread".

    Returns:
        A row for each trade: `id`, that column, `price` and `error`.

    Raises:
        Error: For bad input. If only some trades have no answer, its `results` has the others.
    """
    return _run("solve", {"trades": trades, "curve": curve, "vols": vols}, flags)[0]


def decide(
    trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[BookFlags]
) -> Any:
    """Each trade's next decision, today's included, as `bermudan decide` weighs it.

    Returns:
        A row for each trade: `id, decision, days, enter, hold, break_even, probability,
        expected_life, error`. The figures are of the option alone, to the party that decides.

    Raises:
        Error: For bad input. If only some trades are bad, its `results` has the others.
    """
    return _run("decide", {"trades": trades, "curve": curve, "vols": vols}, flags)[0]


def calibrate(curve: Table, vols: Table, **flags: Unpack[CalibrateFlags]) -> Any:
    """The model that best fits the whole grid at the money, as `bermudan calibrate` finds it.

    It takes the market's flags of `price`, and `factors`: 1 by default, or 2. `details=True` adds
    `quotes`, with each one's miss.

    Returns:
        One row: `mean_reversion, second_mean_reversion, vol_ratio, correlation`, which `price`
        takes as columns or flags, and `rms_error` as a normal vol. One factor leaves three empty.
        It is a frame if `curve` is one, and else a dict of arrays.

    Raises:
        Error: For bad input, or too few quotes to fix the parameters.
    """
    return _run("calibrate", {"curve": curve, "vols": vols}, flags)[0]


def price_parameters(parameters: Table, **flags: Unpack[Flags]) -> Any:
    """Prices the ten-year parametric product, as `bermudan price --params` does.

    Args:
        parameters: `side, kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread`; perhaps
            `id`, and `t` with `x`.
        **flags: `engine`, `weights`, `column`, `strict`, `executor`, `parts` and `progress`.

    Returns:
        `price, cancellable, engine`, `d_kappa` to `d_strike_spread`, and `error`, per unit of
        notional. It is a frame if `parameters` is one, and else a dict of arrays.

    Raises:
        Error: For bad input. If only some rows are bad, its `results` has the others.
    """
    return _run("price_parameters", {"parameters": parameters}, flags)[0]


def scenarios(
    trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[ScenarioFlags]
) -> Scenarios:
    """Reprices a book under each scenario, as `bermudan scenarios` does.

    It takes the tables and the market's flags of `price`, and one of these tables:

    - `shifts`: a name under `scenario`, and shifts under headings such as `2Y`, `5Yx10Y` or `vol`.
    - `history`: a `date`, and levels under such headings. Each day's change is a scenario.

    `confidence` is 0.99 by default. `by_trade=True` gives each trade's P&L.

    Raises:
        Error: For bad input, or any trade that cannot be priced: a total without it would be wrong.
    """
    pnl, totals = _run("scenarios", {"trades": trades, "curve": curve, "vols": vols}, flags)
    return Scenarios(pnl=pnl, **totals)


def exposure(
    trades: Table, curve: Table, vols: Table | None = None, **flags: Unpack[ExposureFlags]
) -> Any:
    """Simulates the value of each netting set through time, as `bermudan exposure` does.

    It takes the tables and the market's flags of `price`. Its own are `paths` (16384), `step`
    ("3M"), `seed` (0), `confidence` (0.95) and `simulation_mean_reversion`. `credit_spread` adds
    the column `cva`, with a `recovery` of 40% by default.

    Returns:
        `netting_set, time, expected_value, ee, ene, pfe, ee_error, discount_factor`. It is a frame
        if `trades` is one, and else a dict of arrays.

    Raises:
        Error: For bad input, or any trade that cannot be priced: a total without it would be wrong.
    """
    return _run("exposure", {"trades": trades, "curve": curve, "vols": vols}, flags)[0]
