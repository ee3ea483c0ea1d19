"""From the compiled part's reply to warnings, an exception or a table."""

import json
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import CalibrationNote, InputWarning
from ._frames import Columns, Words

if TYPE_CHECKING:
    from ._native import Reply, Results


def warn(reply: "Reply", stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as for `warnings.warn`."""
    for level, text in reply["remarks"]:
        if level != "error":
            category = CalibrationNote if level == "note" else InputWarning
            warnings.warn(text, category, stacklevel=stacklevel + 1)


def failure(reply: "Reply") -> str | None:
    """The command's errors, a line each."""
    faults = [text for level, text in reply["remarks"] if level == "error"]
    return None if reply["failure"] is None else "\n".join([*faults, reply["failure"]])


def _cells(name: str, kind: str, cells: Any) -> Any:
    match kind:
        case "empty" if name in ("engine", "error", "decision", "kind"):
            return Words([], np.full(cells, -1, np.int32))
        case "empty":
            return np.full(cells, np.nan)
        case "counts" if not np.isnan(cells).any():
            return cells.astype(np.int64)
        case "words":
            return Words(*cells)
    return cells


def table(results: "Results", first: Columns, is_row_for_row: bool) -> Any:
    """A table of the kind of the `first` argument."""
    columns = [(name, _cells(name, kind, cells)) for name, kind, cells in results["columns"]]
    if results["id_place"] is not None:
        ids = first.take(results["id_place"], results["rows"])
        columns.insert(0 if is_row_for_row else 1, ("id", ids))
    for name, _, cells in results["details"]:
        columns.append((name, [text and json.loads(text) for text in Words(*cells).array()]))
    return first.like(dict(columns), results["rows"] if is_row_for_row else None)
