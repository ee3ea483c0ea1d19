"""The flags of each function, and their way into a request."""

import datetime
import difflib
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from . import _cells
from ._errors import Error
from ._frames import Table
from ._progress import Callback
from ._weights import Weights

# A fraction, or text that may have a unit: 0.0085 or "85bp".
Rate: TypeAlias = float | str
WeightsOrPath: TypeAlias = Weights | str | os.PathLike[str]


class ReadingFlags(TypedDict, total=False):
    """Those of every function. None is the same as leaving one out."""

    column: Mapping[str, str | None] | str | Sequence[str] | None
    strict: bool | None


class Flags(ReadingFlags, total=False):
    """Those of every function that has a pricer."""

    engine: Literal["auto", "network", "exact"] | None
    weights: WeightsOrPath | Sequence[WeightsOrPath] | None
    executor: Executor | None
    parts: int | None
    progress: bool | Callback | None


class MarketFlags(ReadingFlags, total=False):
    """Those of every function that takes a curve and vols."""

    date: datetime.date | np.datetime64 | str | None
    index: str | None
    forward_curve: Table | None
    holidays: Table | None
    fixings: Table | None
    today: Literal["open", "closed"] | None
    sigma: Rate | None
    vol_unit: Literal["decimal", "percent", "bp"] | None
    vol_type: Literal["normal", "lognormal"] | None
    vol_shift: Rate | None
    calibration: Literal["atm", "strike"] | None
    smile: Literal["linear", "sabr"] | None
    basket: Literal["coterminal", "matched"] | None


class BookFlags(Flags, MarketFlags, total=False):
    """Those of every function that takes trades."""

    mean_reversion: Rate | None
    second_mean_reversion: Rate | None
    vol_ratio: Rate | None
    correlation: Rate | None


class CalibrateFlags(MarketFlags, total=False):
    factors: Literal[1, 2] | None
    details: bool | None


class PriceFlags(BookFlags, total=False):
    exercises: bool | None
    second_order: bool | None
    details: bool | None


class SolveFlags(BookFlags, total=False):
    for_: Literal["strike", "spread", "mean_reversion", "credit_spread"]


class ScenarioFlags(BookFlags, total=False):
    shifts: Table | None
    history: Table | None
    rate_unit: Literal["decimal", "percent", "bp"] | None
    confidence: Rate | None
    by_trade: bool | None


class ExposureFlags(BookFlags, total=False):
    paths: int | None
    step: float | str | None
    seed: int | None
    confidence: Rate | None
    simulation_mean_reversion: Rate | None
    credit_spread: Rate | None
    recovery: Rate | None


class FitFlags(BookFlags, total=False):
    by: Literal["book", "netting_set", "trade"] | None
    rate_range: Rate | None
    vol_range: Rate | None
    tolerance: Rate | None
    device: str | None
    seed: int | None


KNOWN = {
    "fit": FitFlags.__annotations__,
    "replay": ReadingFlags.__annotations__,
    "price": PriceFlags.__annotations__,
    "buckets": BookFlags.__annotations__,
    "solve": SolveFlags.__annotations__,
    "decide": BookFlags.__annotations__,
    "calibrate": CalibrateFlags.__annotations__,
    "price_parameters": Flags.__annotations__,
    "scenarios": ScenarioFlags.__annotations__,
    "exposure": ExposureFlags.__annotations__,
}
_TYPES = {name: kind for flags in KNOWN.values() for name, kind in flags.items()}
TABLES = [name for name, kind in _TYPES.items() if kind == Table | None]
_SWITCHES = [name for name, kind in _TYPES.items() if kind == bool | None]
_OF_THE_COMMAND = ("format", "report", "explain", "out")


def given(command: str, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that are not None. One that `command` lacks is an error."""
    known = KNOWN[command]
    for name in flags.keys() - known.keys():
        if name in _OF_THE_COMMAND:
            remedy = "only the command has it"
        elif name == "buckets":
            remedy = "call bermudan.buckets"
        elif nearest := difflib.get_close_matches(name, known, 1):
            remedy = f"the nearest is {nearest[0]}"
        else:
            remedy = f"it has {', '.join(sorted(known))}"
        raise Error(f"{command} has no flag {name}; {remedy}")
    return {name: value for name, value in flags.items() if value is not None}


def texts(flags: Mapping[str, object]) -> dict[str, str]:
    """As the command would be given them. A switch that is off is left out."""
    spelled = {}
    for name, value in flags.items():
        if name not in _SWITCHES:
            # A trailing underscore sets a name apart from Python's own words.
            spelled[name.removesuffix("_")] = _cells.text(value)
        elif not isinstance(value, int | np.bool_):
            raise Error(f"{name} is {value!r}; give True or False")
        elif value:
            spelled[name] = ""
    return spelled


def _several(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def columns(column: object) -> list[str]:
    """Each as the command takes it: THEIRS=OURS."""
    if isinstance(column, Mapping):
        return [f"{_cells.text(theirs)}={ours or ''}" for theirs, ours in column.items()]
    return [str(pair) for pair in _several(column)]


def weights(files: object) -> list[tuple[str, bytes]]:
    """What messages call each file, and its bytes."""
    loaded = [file if isinstance(file, Weights) else Weights(file) for file in _several(files)]
    return [(file._source, bytes(file)) for file in loaded]
