"""The exceptions, and the two kinds of warning."""

from typing import Any


class Error(ValueError):
    """Bad input. The message is the command's: it names the table, row, column and remedy.

    Where `price`, `price_parameters` or `replay` refused only some rows, `results` is the whole
    table, with each reason in its column `error`. Where a part of a fit missed its tolerance, it is
    the `Fit`. Otherwise it is None.
    """

    __module__ = "bermudan"
    results: Any = None


class OutsideDomain(Error):  # noqa: N818
    """A market that a fit refuses. Price it exactly, or fit again."""

    __module__ = "bermudan"


class InputWarning(UserWarning):
    """Something that was read as written, but may not be what was meant. `strict` refuses it."""

    __module__ = "bermudan"


class CalibrationNote(UserWarning):
    """A quote that the model cannot meet, as on many real markets. `strict` lets it pass."""

    __module__ = "bermudan"
