"""A progress bar on standard error, for a person at a terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread
from typing import Any

from tqdm import tqdm

from .._model.stages import LISTENER, Progress
from .._report.formatting import printable


class _Bar(Progress):
    def __init__(self) -> None:
        self._bar: Any = None
        self._lock, self.is_done = Lock(), Event()

    def begin(self, step: str, total: int | None = None) -> None:
        self.clear()
        layout = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc} ... {elapsed}"
        # A container's terminal may report no size, and tqdm would then draw nothing.
        width, height = os.get_terminal_size(sys.stderr.fileno())
        size = {"ncols": min(width or 80, 100) - 1, "nrows": height or 24}
        self._bar = tqdm(desc=printable(step), total=total, leave=False, bar_format=layout, **size)

    def advance(self, amount: int = 1) -> None:
        self._bar.update(amount)

    def tick(self) -> None:
        """Keeps the clock going, through a step that cannot tell how far it is."""
        while not self.is_done.wait(1):
            with self._lock:
                if self._bar is not None:
                    self._bar.refresh()

    def clear(self) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.close()


@contextmanager
def progress_bar() -> Iterator[None]:
    """A bar that is wiped at the end, or silence where standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    bar = _Bar()
    token = LISTENER.set(bar)
    Thread(target=bar.tick, daemon=True).start()
    try:
        yield
    finally:
        LISTENER.reset(token)
        bar.is_done.set()
        bar.clear()
