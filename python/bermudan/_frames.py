"""The three kinds of table in memory, each read into a request and made again from results.

Neither pandas nor Polars is imported here: whoever holds one of their frames has done that.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _cells
from ._errors import Error
from ._request import Column, Frame

# A path; a dict of columns; or a frame of pandas or Polars, whose types are not at hand.
Table: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | Any
Rows: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Words:
    """A column of text: each row's place among `words`, or -1 for an empty cell."""

    words: list[str]
    codes: NDArray[np.int32]

    def array(self) -> NDArray[np.object_]:
        return np.array([*self.words, None], object)[self.codes]


def _library(name: str, value: object, *classes: str) -> ModuleType | None:
    """The library of this name, if `value` is of one of its `classes`."""
    library = sys.modules.get(name)
    if library is not None and isinstance(value, tuple(getattr(library, c) for c in classes)):
        return library
    return None


def _of_pandas(pandas: ModuleType, values: Any) -> Column:
    series = pandas.Series(values, copy=False)
    if getattr(series.dtype, "tz", None) is not None:
        series = series.dt.tz_localize(None)
    if isinstance(series.dtype, np.dtype) and series.dtype != object:
        return _cells.of_array(series.to_numpy())
    if series.dtype.kind == "f":
        return _cells.of_array(series.to_numpy("f8", na_value=np.nan))
    if series.dtype.kind in "iu" and not series.hasnans:
        return _cells.of_array(series.to_numpy(f"{series.dtype.kind}8"))
    if series.dtype == "category":
        return _cells.coded(series.cat.categories.tolist(), series.cat.codes.to_numpy())
    if series.dtype == "string" and _cells.repeats(series.head(_cells.HEAD).tolist()):
        codes, words = series.factorize()
        return _cells.coded(words.tolist(), codes)
    return _cells.of_list(series.tolist())


def _of_polars(polars: ModuleType, series: Any) -> Column:
    if series.dtype == polars.Datetime:
        series = series.dt.replace_time_zone(None)
    # NumPy has no integers of 128 bits, and early releases of Polars have no name for them.
    is_whole = series.dtype.is_integer() and not str(series.dtype).endswith("128")
    if series.dtype in (polars.Date, polars.Datetime, polars.Float32, polars.Float64) or (
        is_whole and not series.has_nulls()
    ):
        return _cells.of_array(series.to_numpy())
    if _cells.repeats(series.head(_cells.HEAD).to_list()) and series.dtype != polars.Object:
        series = series.cast(polars.String)
        words = series.drop_nulls().unique().to_list()
        codes = series.cast(polars.Enum(words)).to_physical().cast(polars.Int64).fill_null(-1)
        return _cells.coded(words, codes.to_numpy())
    return _cells.of_list(series.to_list())


def _column(name: str, heading: str, values: Any) -> Column:
    if pandas := _library("pandas", values, "Series", "Index", "Categorical"):
        return _of_pandas(pandas, values)
    if polars := _library("polars", values, "Series"):
        return _of_polars(polars, values)
    if isinstance(values, Sequence) and not isinstance(values, str | bytes):
        return _cells.of_list(list(values))
    if hasattr(values, "__array__") and np.ndim(values) > 0:
        return _cells.of_array(np.asanyarray(values))
    # One value is not spread over the rows: beside it, a schedule would pass for several trades.
    raise Error(
        f"{name}: the column {heading} is of type {type(values).__name__}; "
        "give a list or an array, with one value for each row"
    )


class Columns:
    """A table in memory. This kind is a dict, and its results are a dict of arrays."""

    advice = ""

    def __init__(self, name: str, columns: list[tuple[str, Any]], title: str | None = None) -> None:
        self.name, self.columns, self.title = name, columns, title

    def frame(self) -> Frame:
        columns = [(head, _column(self.name, head, values)) for head, values in self.columns]
        return Frame(self.name, self.title, self.advice, columns)

    def take(self, place: int, rows: Rows) -> Any:
        """Some rows of a column, in its own type."""
        _, values = self.columns[place]
        array = np.array(values, object) if isinstance(values, Sequence) else np.asarray(values)
        return array[rows]

    def like(self, columns: dict[str, Any], rows: Rows | None) -> Any:
        """A table of this kind. `rows` are those of this one that its own stand for, if any."""
        return {name: _array(values) for name, values in columns.items()}


def _array(values: Words | list[Any] | NDArray[Any]) -> NDArray[Any]:
    if isinstance(values, list):
        return np.fromiter(values, object, len(values))
    return values.array() if isinstance(values, Words) else values


class Pandas(Columns):
    """A frame's index is read as its first columns, and labels the results too."""

    def __init__(self, name: str, pandas: ModuleType, frame: Any) -> None:
        if isinstance(frame, pandas.Series):
            frame = frame.to_frame()
        if frame.columns.nlevels > 1:
            raise Error(f"{name}: its columns have several levels; give each one heading")
        self.pandas, self.index = pandas, frame.index
        own = [(_cells.text(heading), series) for heading, series in frame.items()]
        levels = map(self.index.get_level_values, range(self.index.nlevels))
        labels = [
            ("" if level.name is None else _cells.text(level.name), level)
            for level in levels
            # Whole numbers with no name are most often what is left of a count of rows.
            if level.name not in frame.columns
            and (level.name is not None or level.dtype.kind not in "iu")
        ]
        if not labels and not self.index.equals(pandas.RangeIndex(len(frame))):
            self.advice = f"\nThe index of {name} is not read, as it has no name; see rename_axis."
        across = frame.columns.name
        super().__init__(name, labels + own, None if across is None else f"columns: {across}")

    def take(self, place: int, rows: Rows) -> Any:
        return self.columns[place][1].array.take(rows)

    def _text(self, text: Words) -> Any:
        # An empty string gives a column with no words the type of text too.
        words = self.pandas.Series([*text.words, ""]).array
        return words.take(text.codes, allow_fill=True)

    def like(self, columns: dict[str, Any], rows: Rows | None) -> Any:
        arrays = {
            name: self._text(values) if isinstance(values, Words) else _array(values)
            for name, values in columns.items()
        }
        frame = self.pandas.DataFrame(arrays, copy=False)
        if rows is not None:
            index = self.index if len(rows) == len(self.index) else self.index.take(rows)
            # A name that both a column and the index have could not be grouped or merged by.
            frame.index = index.set_names([None if n in columns else n for n in index.names])
        return frame


class Polars(Columns):
    def __init__(self, name: str, polars: ModuleType, frame: Any) -> None:
        self.polars = polars
        super().__init__(name, [(series.name, series) for series in frame.get_columns()])

    def take(self, place: int, rows: Rows) -> Any:
        return self.columns[place][1].gather(rows)

    def _series(self, values: Any) -> Any:
        polars = self.polars
        if isinstance(values, Words):
            # A code of -1 counts from the end.
            return polars.Series([*values.words, None], dtype=polars.String).gather(values.codes)
        if isinstance(values, np.ndarray):
            return polars.Series(values, nan_to_null=bool(np.isnan(values).any()))
        return polars.Series(values)

    def like(self, columns: dict[str, Any], rows: Rows | None) -> Any:
        return self.polars.DataFrame({name: self._series(cells) for name, cells in columns.items()})


def _of_mapping(name: str, table: Mapping[Any, Any]) -> Columns:
    series = [values for values in table.values() if _library("pandas", values, "Series")]
    if not all(other.index.equals(series[0].index) for other in series):
        raise Error(
            f"{name}: its Series differ in their index; make a DataFrame, which aligns them"
        )
    return Columns(name, [(_cells.text(heading), values) for heading, values in table.items()])


def in_memory(name: str, table: Table) -> Columns:
    """`name` is what messages call the table."""
    if pandas := _library("pandas", table, "DataFrame", "Series"):
        return Pandas(name, pandas, table)
    if polars := _library("polars", table, "DataFrame"):
        return Polars(name, polars, table)
    if isinstance(table, Mapping):
        return _of_mapping(name, table)
    raise Error(
        f"{name}: is of type {type(table).__name__}; "
        "give a path, a dict of columns, or a pandas or Polars DataFrame"
    )
