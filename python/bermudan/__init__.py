"""Price, risk, VaR and exposure of Bermudan swaptions, on one machine or on a cluster.

Each table is a path, a dict of columns, or a pandas or Polars frame, with the columns of the
command's files. Flags have the command's names, with underscores:

    bermudan.price(trades, "curve.csv", vols, index="SOFR", date="2026-06-15")
"""

from ._commands import (
    Scenarios,
    buckets,
    calibrate,
    decide,
    exposure,
    fit,
    price,
    price_parameters,
    replay,
    scenarios,
    solve,
)
from ._errors import CalibrationNote, Error, InputWarning, OutsideDomain
from ._fit import Fit, Proof
from ._native import __version__
from ._weights import MeasuredError, Weights

__all__ = [
    "CalibrationNote",
    "Error",
    "Fit",
    "InputWarning",
    "MeasuredError",
    "OutsideDomain",
    "Proof",
    "Scenarios",
    "Weights",
    "__version__",
    "buckets",
    "calibrate",
    "decide",
    "exposure",
    "fit",
    "price",
    "price_parameters",
    "replay",
    "scenarios",
    "solve",
]
