"""When the estimator solves in full what has so far only been added or checked."""

import math

from .solver import Outcome

REST = 4.0  # times as long as the last full solve took, so that catching up takes a fifth of a core
EAGER_REST = 1.0  # likewise while there is no outline, and somebody watches the map grow
LEAST_REST = 1.0  # s
LULL = 4.0  # s without news; a vehicle that is still driving sends a stretch about every two


class Pacing:
    """Each answer is False while the last full solve holds everything. Times are in s."""

    def __init__(self) -> None:
        self._is_behind = False
        self._rested_at = self._lull_at = -math.inf

    def note(self, outcome: Outcome, now: float) -> None:
        self._is_behind = outcome.provisional
        self._lull_at = now + LULL
        if outcome.is_large:
            self._rested_at = math.inf
        elif not outcome.provisional:
            is_growing = outcome.result and outcome.result.status != "complete"
            rest = EAGER_REST if is_growing else REST
            self._rested_at = now + max(rest * outcome.seconds, LEAST_REST)

    def has_rested(self, now: float) -> bool:
        """Whether it can afford a full solve, however fast the news come."""
        return self._is_behind and now >= self._rested_at

    def is_in_a_lull(self, now: float) -> bool:
        return self._is_behind and now >= self._lull_at
