"""Knowing which estimators are at work, to name them when a run stalls, is stopped or crashes."""

import contextlib
import json
import threading
import time
from pathlib import Path
from typing import Any, Self

from spectralsim._base.errors import say

_PATIENCE_SECONDS = 60.0


class Watchdog:
    """A file in `folder` names those that run in this process, in case one of them ends it."""

    def __init__(self, labels: list[str], folder: Path) -> None:
        self._labels, self._path, self._ended = labels, folder / ".at-work", threading.Event()
        self._at_work, self._since, self._patience = "", 0.0, _PATIENCE_SECONDS
        #: Those that were at work when the last run in the folder was killed.
        self.suspects: list[str] = []
        with contextlib.suppress(OSError, ValueError, TypeError):
            self.suspects = list(map(str, json.loads(self._path.read_text())))

    def announce(self, entries: list[int], is_in_process: bool) -> None:
        labels = [self._labels[entry] for entry in dict.fromkeys(entries)]
        if (at_work := f"At work: {', '.join(map(repr, labels))}.") != self._at_work:
            with contextlib.suppress(OSError):
                self._path.write_text(json.dumps(labels)) if is_in_process else self._path.unlink()
        self._at_work, self._since, self._patience = at_work, time.monotonic(), _PATIENCE_SECONDS

    def __enter__(self) -> Self:
        threading.Thread(target=self._report_stalls, daemon=True).start()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if isinstance(error, KeyboardInterrupt) and self._at_work:
            error.add_note(self._at_work)
        self._ended.set()
        with contextlib.suppress(OSError):
            self._path.unlink()

    def _report_stalls(self) -> None:
        while not self._ended.wait(_PATIENCE_SECONDS / 20):
            if self._at_work and time.monotonic() - self._since > self._patience:
                say(f"Nothing has finished for {self._patience:g} s. {self._at_work}")
                self._patience *= 4
