"""The verdict in the log: each new reason, but not each new count within the same reason."""

import math
import re
from collections.abc import Callable

from ..._model.result import Estimate
from .statuses import headline

FIGURES_PERIOD = 10.0  # s between lines that differ only in their figures or their advice


class VerdictLog:
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._lines: list[str] = []
        self._advice: tuple[str, ...] = ()
        self._written_at = -math.inf

    def follow(self, result: Estimate, now: float) -> None:
        """Call this again and again, so that figures which were held back come out in the end."""
        lines = [headline(result), *(f"assumed: {one}" for one in result.assumptions)]
        if (lines, result.advice) == (self._lines, self._advice):
            return
        is_news = result.status == "complete" and lines[:1] != self._lines[:1]
        is_news |= _wording(lines) != _wording(self._lines)
        if is_news or now - self._written_at >= FIGURES_PERIOD:
            self._lines, self._written_at = lines, now
            self._advice = result.advice
            for line in (*lines, *(f"advice: {one}" for one in result.advice)):
                self._write(line)


def _wording(lines: list[str]) -> list[str]:
    return [re.sub(r"\d+([.,]\d+)*", "#", line) for line in lines]
