"""Keep an estimate up to date as passes arrive."""

from collections.abc import Sequence

from .._assembly import Assembly
from .._model.drive import Drive
from .._model.fragment import Fragment, sources_of
from .._model.result import Result
from .anchoring import held_in_place
from .methods import assembled, solve

# A full solve is due when this share of the passes is new: errors fall by a tenth with it.
_REFRESH = 0.2
# ... or when this share is new and does not fit. It takes a fifth to overturn an outline, so the
# verdict is looked at several times on the way there.
_CHALLENGE = 0.02


class Tracker:
    """With a complete outline in hand, a new pass is only checked against it."""

    def __init__(
        self, method: str = "assembly", region_radius: float | None = None, all_sides: bool = False
    ) -> None:
        self._method, self._region_radius, self._all_sides = method, region_radius, all_sides
        self._assembly: Assembly | None = None
        self._result: Result | None = None
        self._anchor: Result | None = None  # the last result with an outline
        self._known: dict[tuple[int, int], int] = {}
        self._solved = self._added = self._misfits = 0
        self._driven: dict[tuple[int, int], int] = {}  # each drive's readings
        self._readings_solved = self._readings_added = 0

    @property
    def is_behind(self) -> bool:
        """Whether anything has arrived since the last full solve."""
        return self._added + self._readings_added > 0

    def update(self, fragments: Sequence[Fragment], drives: Sequence[Drive] = ()) -> Result:
        """The estimate from all of these. With nothing new, it catches up by a full solve."""
        seeing = {f.key: f for f in fragments if len(f.pieces)}
        fresh = [f for key, f in seeing.items() if self._known.get(key) != f.readings]
        self._added += max(len(fresh), len(self._known.keys() - seeing.keys()))
        self._known = {key: f.readings for key, f in seeing.items()}
        driven = {drive.key: len(drive.range) for drive in drives}
        grown = sum(abs(count - self._driven.get(key, 0)) for key, count in driven.items())
        self._driven = driven
        self._readings_added += grown
        if self._result is None or not self._still_stands(fresh, grown):
            self._result = held_in_place(self._solve(fragments, drives), self._anchor)
            self._solved, self._added, self._misfits = len(seeing), 0, 0
            self._readings_solved, self._readings_added = sum(driven.values()), 0
            if self._result.polygons:
                self._anchor = self._result
        return self._result

    def _still_stands(self, fresh: list[Fragment], grown: int) -> bool:
        if self._assembly is None or self._assembly.result.status != "complete":
            return False
        if not (fresh or grown) or self._readings_added > _REFRESH * self._readings_solved:
            return False
        if grown and self._assembly.result._tracks:  # the new passes are parts of those drives
            return True
        if self._added > _REFRESH * self._solved:
            return False
        self._misfits += len(self._assembly.misfits(fresh))
        return self._misfits <= _CHALLENGE * self._solved

    def _solve(self, fragments: Sequence[Fragment], drives: Sequence[Drive]) -> Result:
        if self._method != "assembly":
            return solve(fragments, self._method, self._region_radius)
        self._assembly = assembled(fragments, drives, self._all_sides, sources_of(fragments))
        return self._assembly.result
