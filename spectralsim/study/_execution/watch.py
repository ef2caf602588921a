"""Knowing which estimators are at work, to name them when a run stalls or stops."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

from spectralsim._base.errors import say

_PATIENCE_SECONDS = 60.0


class Watch:
    """`record` is told the labels whenever they change."""

    def __init__(self, labels: list[str], record: Callable[[list[str]], None]) -> None:
        self._labels, self._record = labels, record
        self._at_work: list[str] = []
        self._since, self._patience = time.monotonic(), _PATIENCE_SECONDS

    def announce(self, entries: list[int]) -> None:
        labels = [self._labels[entry] for entry in dict.fromkeys(entries)]
        if labels != self._at_work:
            self._record(labels)
        self._at_work, self._since, self._patience = labels, time.monotonic(), _PATIENCE_SECONDS

    @contextlib.contextmanager
    def kept(self) -> Iterator[None]:
        ended = threading.Event()
        threading.Thread(target=self._look, args=(ended,), daemon=True).start()
        try:
            yield
        except KeyboardInterrupt as interrupt:
            if self._at_work:
                interrupt.add_note(self._names())
            raise
        finally:
            ended.set()
            self._record([])

    def _look(self, ended: threading.Event) -> None:
        while not ended.wait(_PATIENCE_SECONDS / 20):
            if self._at_work and time.monotonic() - self._since > self._patience:
                say(f"Nothing has finished for {self._patience:g} s. {self._names()}")
                self._patience *= 4

    def _names(self) -> str:
        return f"At work: {', '.join(map(repr, self._at_work))}."
