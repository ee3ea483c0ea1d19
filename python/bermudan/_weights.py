"""Weights files: what they are, and how good."""

import os
from dataclasses import dataclass

from . import _native
from ._errors import Error


@dataclass(frozen=True)
class MeasuredError:
    """A network's distance from the exact pricer on fresh `points`, in bp of notional."""

    points: int
    mean: float
    percentile_99: float
    largest: float


class Weights:
    """A checked weights file, from its path or its bytes, for the flag `weights`.

    Attributes:
        name: That of the preset that it was trained from.
        kind: What it prices, and so which built-in network it replaces.
        checksum: The CRC-32 that ends the file.
        error: As measured at the end of its training.

    Raises:
        Error: If the file cannot be read, is damaged, or is of a later version.
    """

    __module__ = "bermudan"

    def __init__(self, file: str | os.PathLike[str] | bytes) -> None:
        if isinstance(file, bytes):
            self._source, self._content = "weights", file
        elif isinstance(file, str | os.PathLike):
            self._source = os.fsdecode(file)
            self._content = _native.read_weights(self._source)
        else:
            raise Error(f"weights: is of type {type(file).__name__}; give a path, or its bytes")
        facts = _native.describe_weights(self._source, self._content)
        self.name: str = facts["name"]
        self.kind: str = facts["kind"]
        self.checksum: int = facts["checksum"]
        self.error: MeasuredError = MeasuredError(
            facts["points"], facts["mean"], facts["percentile_99"], facts["largest"]
        )

    @classmethod
    def built_in(cls) -> dict[str, "Weights"]:
        """The networks that are part of the package, by kind."""
        return {weights.kind: weights for weights in map(cls, _native.built_in_weights())}

    def __bytes__(self) -> bytes:
        return self._content

    def __repr__(self) -> str:
        return f"<Weights {self.name!r}: {self.kind}, checksum {self.checksum:08x}>"
