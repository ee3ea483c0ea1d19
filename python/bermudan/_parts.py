"""Spreads a run over the workers of an executor."""

import dataclasses
import functools
from concurrent.futures import Executor, as_completed
from typing import TYPE_CHECKING

from . import _native
from ._errors import Error
from ._progress import Callback
from ._request import File, Request
from ._weights import Weights

if TYPE_CHECKING:
    from ._native import Reply

# An executor does not tell how many workers it has.
USUAL_COUNT = 16
MOST = 100_000


@functools.cache
def _release() -> str:
    checksums = (f"{weights.checksum:08x}" for weights in Weights.built_in().values())
    return f"bermudan {_native.__version__} with the weights {' '.join(checksums)}"


class _Worker:
    """What a worker is sent. It is no dataclass, as Dask would take that apart."""

    def __init__(self, request: Request, count: int) -> None:
        self.request, self.count, self.release = request, count, _release()

    def __call__(self, index: int) -> "Reply":
        if self.release != _release():
            raise Error(f"a worker has {_release()}, and its caller {self.release}; install one")
        return _native.run(self.request, share=(index, self.count))


def run(request: Request, executor: Executor, count: int, progress: Callback | None) -> "Reply":
    """The reply of the whole run, or that of the first part whose input was refused."""
    if not callable(getattr(executor, "submit", None)) or hasattr(executor, "get_executor"):
        raise Error("executor must be a concurrent.futures.Executor, such as client.get_executor()")
    if isinstance(count, bool) or not hasattr(count, "__index__") or not 1 <= count <= MOST:
        raise Error(f"parts is {count!r}; give a whole number from 1 to {MOST}")
    tables = {
        name: File(*_native.read_table(table)) if isinstance(table, str) else table
        for name, table in request.tables.items()
    }
    worker, futures = _Worker(dataclasses.replace(request, tables=tables), count), []
    try:
        for index in range(count):
            futures.append(executor.submit(worker, index))
        for done, future in enumerate(as_completed(futures), 1):
            if future.result()["part"] is None:
                break
            if progress:
                progress(done, count)
        parts = []
        # In order, so that of two refusals the same one is always given.
        for reply in (future.result() for future in futures):
            if reply["part"] is None:
                return reply
            parts.append(reply["part"])
    finally:
        for future in futures:
            future.cancel()
    return _native.run(worker.request, parts=parts)
