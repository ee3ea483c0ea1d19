"""A fit: from live quotes to the price and every bucket of one book."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error


@dataclass(frozen=True)
class Proof:
    """A part's errors against the exact pricer on fresh markets, in money.

    `searched_error` is the worst that was found. If it is over `tolerance`, the part refuses every
    market. `delta_error` and `vega_error` are the misses of the buckets, as a share of their sizes.
    """

    price: float
    gross_notional: float
    mean_error: float
    largest_error: float
    searched_error: float
    tolerance: float
    delta_error: float
    vega_error: float
    delta_gamma_mean_error: float
    delta_gamma_largest_error: float


class Fit:
    """A checked fit, from `bermudan.fit`, or from its file's path or bytes.

    Attributes:
        inputs: The name of each quote, in the order that `price` takes them.
        quotes: The day's own, as fractions. Copy them, to move them.
        date: The valuation date as YYYY-MM-DD, or None.
        checksum: Of the book and the market that it was fitted to.
        parts: The `Proof` of the book, or of each netting set or trade, by its name.

    Raises:
        Error: If the file cannot be read, is damaged, or is of a later version.
    """

    __module__ = "bermudan"

    def __init__(self, file: str | os.PathLike[str] | bytes) -> None:
        if isinstance(file, bytes):
            source, self._content = "fit", file
        elif isinstance(file, str | os.PathLike):
            source = os.fsdecode(file)
            self._content = _native.read_fit(source)
        else:
            raise Error(f"fit: is of type {type(file).__name__}; give a path, or its bytes")
        self._loaded = _native.Fit(source, self._content)
        facts = self._loaded.facts()
        self.inputs: tuple[str, ...] = tuple(facts["inputs"])
        self.quotes: NDArray[np.float64] = np.array(facts["quotes"])
        self.quotes.flags.writeable = False
        self.date: str | None = facts["date"]
        self.checksum: int = facts["checksum"]
        self.parts: dict[str, Proof] = {name: Proof(*figures) for name, figures in facts["parts"]}
        self._places = {name: place for place, (name, _) in enumerate(facts["parts"])}

    def price(self, quotes: ArrayLike, part: str | None = None) -> tuple[Any, NDArray[np.float64]]:
        """The price, and its change for 1 bp on each quote.

        Args:
            quotes: One market, in the order of `inputs`; or an array with a market in each row,
                which gives an array of prices. A pandas series or frame must have `inputs` as its
                labels.
            part: Its name, if the fit has several.

        Raises:
            OutsideDomain: If a market has moved too far. `replay` gives each its own answer.
            Error: If a quote is not finite, or they are not as many as the inputs.
        """
        if part is None and len(self._places) == 1:
            place = 0
        elif part in self._places:
            place = self._places[part]
        else:
            raise Error(f"part is {part!r}; give one of the {len(self._places)} names in Fit.parts")
        labels = quotes.keys() if hasattr(quotes, "keys") else getattr(quotes, "columns", None)
        if labels is not None and tuple(labels) != self.inputs:
            raise Error("quotes: their labels are not Fit.inputs in order; replay reads any order")
        try:
            markets = np.require(np.ma.filled(quotes, np.nan), np.float64, ["C", "A"])
        except (TypeError, ValueError) as error:
            raise Error(f"quotes: are not an array of numbers: {error}") from None
        if markets.ndim not in (1, 2):
            raise Error(f"quotes: have {markets.ndim} dimensions; give one market, or one a row")
        prices, buckets = self._loaded.price(place, np.atleast_2d(markets))
        return (float(prices[0]) if markets.ndim == 1 else prices), buckets.reshape(markets.shape)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file. If that is interrupted, an older one there stays whole."""
        with tempfile.TemporaryDirectory(dir=Path(path).parent) as folder:
            whole = Path(folder, "fit")
            whole.write_bytes(self._content)
            whole.replace(path)

    def __bytes__(self) -> bytes:
        return self._content

    def __reduce__(self) -> tuple[type["Fit"], tuple[bytes]]:
        return Fit, (self._content,)

    def __repr__(self) -> str:
        return f"<Fit of {self.date}: {len(self.inputs)} inputs, {len(self.parts)} parts>"
