"""The compiled part, from python/src."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._request import Request

__all__ = [
    "Fit",
    "__version__",
    "built_in_weights",
    "describe_weights",
    "read_fit",
    "read_table",
    "read_weights",
    "run",
]
__version__: str

# A name, a kind, and by that kind: the number of cells; an array of floats, twice; the words and
# each row's place among them, or -1; a list of lists.
_Column: TypeAlias = tuple[str, Literal["empty", "numbers", "counts", "words", "lists"], Any]

@type_check_only
class Results(TypedDict):
    columns: list[_Column]
    details: list[_Column]
    id_place: int | None
    rows: NDArray[np.intp]
    totals: list[tuple[str, float]]
    file: bytes

@type_check_only
class Reply(TypedDict):
    remarks: list[tuple[Literal["note", "warning", "error"], str]]
    failure: str | None
    part: bytes | None
    results: Results | None

@type_check_only
class Description(TypedDict):
    name: str
    kind: str
    checksum: int
    points: int
    mean: float
    percentile_99: float
    largest: float

@type_check_only
class Facts(TypedDict):
    inputs: list[str]
    quotes: list[float]
    date: str | None
    checksum: int
    parts: list[tuple[str, list[float]]]

@final
class Fit:
    def __new__(cls, name: str, content: bytes) -> Fit: ...
    def facts(self) -> Facts: ...
    def price(
        self, part: int, markets: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

def run(
    request: Request,
    *,
    share: tuple[int, int] | None = None,
    parts: list[bytes] | None = None,
    progress: Callable[[int, int | None], object] | None = None,
) -> Reply: ...
def read_fit(path: str) -> bytes: ...
def read_table(path: str) -> tuple[str, str | None, bytes]: ...
def read_weights(path: str) -> bytes: ...
def describe_weights(name: str, content: bytes) -> Description: ...
def built_in_weights() -> list[bytes]: ...
