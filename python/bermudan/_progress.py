"""Shows how far a run has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from ._errors import Error

# Takes the steps that are done, and their total if that is known.
Callback: TypeAlias = Callable[[int, int | None], object]


@contextmanager
def shown(progress: object) -> Iterator[Callback | None]:
    """The callback for the flag `progress`. True keeps one line up to date on standard error."""
    if progress is True:
        began = time.monotonic()

        def show(done: int, total: int | None) -> None:
            count = f"{done:,} rows" if total is None else f"{done / total:.0%}"
            line = f"{count} in {time.monotonic() - began:.0f} s"
            print(f"\r{line:20}", end="", file=sys.stderr, flush=True)

        try:
            yield show
        finally:
            print(file=sys.stderr)
    elif progress is False or callable(progress):
        yield progress or None
    else:
        raise Error(f"progress is {progress!r}; give True, False, or a function of (done, total)")
