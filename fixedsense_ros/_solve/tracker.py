"""Keep an estimate up to date as passes and stretches arrive."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._mapping import Assembly
from .._model.drive import Drive
from .._model.fragment import Fragment, sources_of
from .._model.result import Result
from .anchoring import held_in_place
from .methods import assembled, solve

# A full solve is due when this share of the hits is new: errors fall by a tenth with it, and all
# the solves on the way cost about six times the last.
_REFRESH = 0.2
# ... or when this share is new and does not fit. It takes a fifth to overturn an outline, so the
# verdict is looked at several times on the way there.
_CHALLENGE = 0.02

_Hits = dict[Fragment | Drive, int]


class Tracker:
    """Solves afresh when enough is new. Until then, a pass is only checked against the outline."""

    def __init__(
        self, method: str = "assembly", region_radius: float | None = None, all_sides: bool = False
    ) -> None:
        self._method, self._region_radius, self._all_sides = method, region_radius, all_sides
        self._assembly: Assembly | None = None  # kept only to check straight passes against
        self._result: Result | None = None
        self._anchor: Result | None = None  # the last result with an outline
        self._hits: _Hits = {}  # in each item of the last update
        self._is_behind = False
        self._solved = self._changed = self._misfits = 0  # hits
        self._driven: Counter[int] = Counter()  # the hits in each vehicle's drives that were solved

    @property
    def is_behind(self) -> bool:
        """Whether anything has arrived since the last full solve."""
        return self._is_behind

    def update(self, fragments: Sequence[Fragment], drives: Sequence[Drive] = ()) -> Result:
        """The estimate from all of these. With nothing new, it catches up by a full solve."""
        before, self._hits = self._hits, _hits_in(fragments, drives, self._hits)
        self._changed += _change(before, self._hits)
        driven: Counter[int] = Counter()
        for drive in drives:
            driven[drive.vehicle_id] += self._hits[drive]
        # A long drive gives up old readings for new ones, which makes no error smaller.
        news = self._changed + (driven - self._driven).total()
        fresh = [f for f in fragments if f not in before and self._hits[f]]
        self._is_behind = before.keys() != self._hits.keys() and self._still_stands(news, fresh)
        if self._result is None or not self._is_behind:
            self._result = held_in_place(self._solve(fragments, drives), self._anchor)
            self._solved, self._changed, self._misfits = sum(self._hits.values()), 0, 0
            self._driven = driven
            if self._result.polygons:
                self._anchor = self._result
        return self._result

    def _still_stands(self, news: int, fresh: list[Fragment]) -> bool:
        if self._result is None or self._method != "assembly" or news > _REFRESH * self._solved:
            return False
        if fresh and self._result.status == "complete":
            misfits = self._assembly.misfits(fresh, sources_of(fresh)) if self._assembly else fresh
            self._misfits += sum(map(_hits_of, misfits))
        return self._misfits <= _CHALLENGE * self._solved

    def _solve(self, fragments: Sequence[Fragment], drives: Sequence[Drive]) -> Result:
        if self._method != "assembly":
            return solve(fragments, self._method, self._region_radius)
        self._assembly = None  # so that two are never in memory
        assembly = assembled(fragments, drives, self._all_sides, sources_of(fragments))
        if assembly.result.status == "complete" and any(map(self._hits.get, fragments)):
            self._assembly = assembly
        return assembly.result


def _hits_in(fragments: Sequence[Fragment], drives: Sequence[Drive], known: _Hits) -> _Hits:
    """The straight passes within a drive have none of their own."""
    driven = {sensor.stream_id for drive in drives for sensor in drive.sensors}
    hits: _Hits = {drive: int(np.isfinite(drive.range).sum()) for drive in drives}
    for each in fragments:
        hits[each] = 0 if each.stream_id in driven else known.get(each) or _hits_of(each)
    return hits


def _hits_of(fragment: Fragment) -> int:
    return int(fragment.pieces["count"].sum()) + fragment.strays


def _change(before: _Hits, after: _Hits) -> int:
    """The hits of passes that have come, or of those that have gone if they are more."""
    old, new = (
        Counter({f.key: own[f] for f in own.keys() - other.keys() if isinstance(f, Fragment)})
        for own, other in ((before, after), (after, before))
    )
    return max((new - old).total(), (old - new).total())
