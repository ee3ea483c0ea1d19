"""A run's input in the form that the compiled part takes, and that is pickled for a worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Cell: TypeAlias = str | float | None
# Numbers; dates, in seconds from 1970; distinct cells, and each row's place among them; or cells.
Column: TypeAlias = (
    NDArray[np.float64] | NDArray[np.int64] | tuple[list[Cell], NDArray[np.uint32]] | list[Cell]
)


@dataclass(frozen=True)
class Frame:
    """Columns under their headings. `title` is read as a line above a file's header would be.

    `advice` ends the message that a column is missing.
    """

    name: str
    title: str | None
    advice: str
    columns: list[tuple[str, Column]]


@dataclass(frozen=True)
class File:
    """A file that has been read, for a worker that may not reach it."""

    name: str
    sheet: str | None
    content: bytes


@dataclass(frozen=True)
class Request:
    """A table that is a string is a path. A flag that is a switch has an empty text."""

    command: str
    tables: Mapping[str, Frame | File | str]
    flags: dict[str, str]
    columns: list[str]
    weights: list[tuple[str, bytes]]
