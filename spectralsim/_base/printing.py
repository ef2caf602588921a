"""Saving figures as files, in a second process if a core is free.

Writing PDFs takes a fifth of a small run. The pickles here only cross a pipe, and are never stored.
"""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from spectralsim._base.files import write_bytes
from spectralsim._base.processes import end_pool, local_pool

_POOL: ContextVar[Executor | None] = ContextVar("printing", default=None)


class Printer:
    """Without a `pool`, each figure is saved at once. With one, by the time `finish` returns."""

    def __init__(self, pool: Executor | None = None) -> None:
        self._pool = pool
        self._waiting: list[tuple[Future[bytes], bytes, Path]] = []

    def save(self, figure: Any, path: Path, **options: Any) -> None:
        """In the style that is now in force, with the `options` of `savefig`."""
        import cloudpickle
        import matplotlib

        if self._pool is None:
            write_bytes(path, _printed(figure, options))
            return
        style = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}
        job = cloudpickle.dumps((figure, style, options))
        try:
            self._waiting.append((self._pool.submit(_print, job), job, path))
        except RuntimeError:  # The process has died.
            write_bytes(path, _printed(figure, options))

    def finish(self) -> None:
        """Wait for the files. Any that the other process failed to make are made here."""
        waiting, self._waiting = self._waiting, []
        for future, job, path in waiting:
            write_bytes(path, _print(job) if future.exception() else future.result())


@contextlib.contextmanager
def open_printer(has_spare_core: bool) -> Iterator[Printer]:
    """Open it well before the first figure, so that its process can load in the meantime.

    Inside another such block, that one's process is used.
    """
    if _POOL.get() is not None or not has_spare_core:
        yield Printer(_POOL.get())
        return
    token = _POOL.set(pool := local_pool(1))
    try:
        pool.submit(_warm_up)
        yield Printer(pool)
    finally:
        _POOL.reset(token)
        end_pool(pool)


@contextlib.contextmanager
def quiet_fonts() -> Iterator[None]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _warm_up() -> None:
    import matplotlib
    from matplotlib.figure import Figure

    (figure := Figure()).text(0, 0, "a")
    with matplotlib.rc_context({"pdf.fonttype": 42}), quiet_fonts():
        _printed(figure, {"format": "pdf"})


def _print(job: bytes) -> bytes:
    import cloudpickle
    import matplotlib

    figure, style, options = cloudpickle.loads(job)
    with matplotlib.rc_context(style), quiet_fonts():
        return _printed(figure, options)


def _printed(figure: Any, options: dict[str, Any]) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, **options)
    return content.getvalue()
