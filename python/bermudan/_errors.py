"""The one exception, and the two kinds of warning."""

from typing import Any


class Error(ValueError):
    """Bad input. The message is the command's: it names the table, row, column and remedy.

    Where `price` or `price_parameters` refused only some rows, `results` is the whole table, with
    each reason in its column `error`. Otherwise it is None.
    """

    __module__ = "bermudan"
    results: Any = None


class InputWarning(UserWarning):
    """Something that was read as written, but may not be what was meant. `strict` refuses it."""

    __module__ = "bermudan"


class CalibrationNote(UserWarning):
    """A quote that the model cannot meet, as on many real markets. `strict` lets it pass."""

    __module__ = "bermudan"
