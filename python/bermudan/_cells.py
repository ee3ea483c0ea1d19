"""From Python's and NumPy's values to the cells and columns of a request.

Nothing is judged here. What is no number, date or text becomes its own text, which the library
refuses, with its place, if it reads that column at all.
"""

import datetime
import decimal
import numbers
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._request import Cell, Column

# A float holds every whole number below this.
_EXACT_INTEGERS = 2**53
# The first so many cells of a column show whether it repeats.
HEAD = 64


def _is_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    is_of_pandas = pandas is not None and (value is pandas.NA or value is pandas.NaT)
    return value is None or value is np.ma.masked or is_of_pandas


def _item(value: object) -> str:
    """One value of a list. A gap must not close up, and so is spelled as what it is."""
    item = cell(value)
    if isinstance(item, float):
        # Three decimals could pass for thousands, and an exponent cannot.
        return f"{item:.16e}" if len(repr(item).partition(".")[2]) == 3 else repr(item)
    return str(item)


def cell(value: object) -> Cell:
    """A date is that of its own time zone. A list is a schedule: one value for each period."""
    if isinstance(value, str):
        return value
    if _is_missing(value):
        return None
    match value:
        case bool() | np.bool_():
            return "true" if value else "false"
        case np.datetime64():
            return None if np.isnat(value) else str(value.astype("M8[s]")).removesuffix("T00:00:00")
        case np.timedelta64():
            return _length(value)
        case numbers.Integral() if abs(int(value)) >= _EXACT_INTEGERS:
            return str(value)
        case numbers.Real() | decimal.Decimal():
            return float(value)
        case datetime.datetime():
            return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
        case datetime.timedelta():
            return f"{value / datetime.timedelta(days=1):.10g}D"
        case bytes():
            return value.decode(errors="replace")
        case np.ndarray() if value.ndim == 0:
            return cell(value[()])
        case list() | tuple() | np.ndarray():
            return "|".join(map(_item, value))
    return str(value)


def _length(value: np.timedelta64) -> Cell:
    unit, _ = np.datetime_data(value.dtype)
    if np.isnat(value):
        return None
    if unit in ("Y", "M"):
        return f"{value.astype('m8[M]').astype(int)}M"
    return cell(value.astype("m8[us]").item()) if unit != "generic" else str(value)


def text(value: object) -> str:
    """A heading, or the value of a flag."""
    if isinstance(value, np.floating):
        return str(value).removesuffix(".0")
    if isinstance(value, str):
        # Rust's text cannot hold half of a surrogate pair.
        return value.encode(errors="replace").decode()
    return str(cell(value)).removesuffix(".0")


def repeats(head: Sequence[object]) -> bool:
    """Whether a column that starts so is text that repeats, and so is best read once a word."""
    return all(isinstance(value, str) for value in head) and 4 * len(set(head)) <= len(head)


def coded(values: Sequence[object], codes: NDArray[Any]) -> Column:
    """A code of -1 is an empty cell."""
    return [cell(value) for value in values], codes.astype(np.uint32)


def of_list(values: Sequence[Any]) -> Column:
    """Each value keeps its own type, where NumPy would make text of all."""
    kinds = set(map(type, values))
    if kinds <= {str, type(None)}:
        return list(values) if not repeats(values[:HEAD]) else _of_words(values)
    if kinds in ({float}, {np.float64}):
        return np.array(values, np.float64)
    return [cell(value) for value in values]


def _of_words(words: Sequence[str | None]) -> Column:
    places = {word: place for place, word in enumerate(dict.fromkeys(words))}
    return list(places), np.fromiter(map(places.__getitem__, words), np.uint32, len(words))


def _of_text_array(array: NDArray[np.str_]) -> Column:
    """A few words are found with no string made for each row."""
    head = array[:HEAD].tolist()
    if repeats(head):
        words, codes = list(dict.fromkeys(head)), np.full(len(array), -1, np.int8)
        for code, word in enumerate(words):
            codes += (array == word) * np.int8(code + 1)
        if codes.min(initial=0) == 0:
            return coded(words, codes)
    return of_list(array.tolist())


def _are_exact(integers: NDArray[Any]) -> bool:
    return bool(np.all((-_EXACT_INTEGERS < integers.astype(float)) & (integers < _EXACT_INTEGERS)))


def of_array(array: NDArray[Any]) -> Column:
    """Numbers and dates stay arrays. Each row of an array of two dimensions is a schedule."""
    kind = array.dtype.kind
    if array.ndim > 1 or kind == "m" or np.ma.is_masked(array):
        return of_list(list(array))
    if kind == "f" or (kind in "iu" and _are_exact(array)):
        return np.require(np.asarray(array), np.float64, "A")
    if kind == "M":
        return np.asarray(array).astype("M8[s]").view(np.int64)
    return _of_text_array(array) if kind == "U" else of_list(array.tolist())
