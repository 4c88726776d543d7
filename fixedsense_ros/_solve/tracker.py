"""Keep an estimate up to date as drives arrive and grow."""

from collections import Counter
from collections.abc import Sequence

from .._mapping import SETTINGS, Assembly
from .._model.drive import Drive, Gap
from .._model.fragment import Fragment
from .._model.result import Estimate, moved_by
from .._streams.runs import are_hits
from .anchoring import motion_onto
from .growth import Growth
from .laps import gaps_of, without_repeated_laps
from .methods import Segmented, assembled, segmented, solve, straight_passes

# A full solve is due when this share of the hits is new: errors fall by a tenth with it, and all
# the solves on the way cost about six times the last.
_REFRESH = 0.2
# ... or when this share is new and does not fit. It takes a fifth to overturn an outline, so the
# verdict is looked at several times on the way there.
_CHALLENGE = 0.02


class Tracker:
    """Solves afresh when enough is new. Until then, a pass is only checked against the outline.

    A map that is too large for that grows by local solves, and is solved afresh only in a lull.
    """

    def __init__(
        self,
        method: str = "assembly",
        region_radius: float | None = None,
        all_sides: bool = False,
        target: str = "auto",
    ) -> None:
        self.is_behind = False  # something has arrived since the last full solve
        self.gaps: list[Gap] = []  # what the last update found to repeat
        self._method, self._region_radius = method, region_radius
        self._all_sides, self._target = all_sides, target
        self._assembly: Assembly | None = None  # kept only to check straight passes against
        self._growth: Growth | None = None
        self._result: Estimate | None = None
        self._anchor: Estimate | None = None  # the last result with an outline, or else the last
        self._hits: dict[Drive, int] = {}  # in each drive of the last update
        self._segmented: Segmented = {}
        # The hits of each straight pass, and of each vehicle that turns:
        self._solved: Counter[tuple[int, ...]] = Counter()
        self._misfits: dict[tuple[int, int], int] = {}

    def update(self, drives: Sequence[Drive]) -> Estimate:
        """The estimate from all of these. With nothing new, it catches up by a full solve."""
        before, self.gaps = self._hits, []
        self._hits = {drive: before.get(drive) or _hits_in(drive) for drive in drives}
        counts: Counter[tuple[int, ...]] = Counter()
        for drive, hits in self._hits.items():
            counts[(drive.vehicle_id,) if drive.turns else drive.key] += hits
        fresh = [d for d, hits in self._hits.items() if hits and not d.turns and d not in before]
        has_news = before.keys() != self._hits.keys()
        if has_news and self._growth and not fresh and self._may_grow(counts):
            self.is_behind, self._result = True, self._growth.update(drives)
            self._anchor = self._result
            return self._result
        self.is_behind = has_news and self._still_stands(counts, fresh)
        if self._result is None or not self.is_behind:
            self._result = self._solve(drives)
            self._solved, self._misfits = counts - _hits_within(self.gaps, drives), {}
            if self._result.polygons or not (self._anchor and self._anchor.polygons):
                self._anchor = self._result
        return self._result

    @property
    def grows_locally(self) -> bool:
        return self._growth is not None

    def _may_grow(self, counts: Counter[tuple[int, ...]]) -> bool:
        """Only a full solve lets go of what a vehicle repeats, so one is due when that doubles."""
        return all(
            hits < 2 * max(self._solved[key], SETTINGS.many_readings)
            for key, hits in counts.items()
        )

    def _still_stands(self, counts: Counter[tuple[int, ...]], fresh: list[Drive]) -> bool:
        solved = self._solved.total()
        gone = Counter({key: n for key, n in (self._solved - counts).items() if len(key) > 1})
        news = max((counts - self._solved).total(), gone.total())
        if self._result is None or self._method != "assembly" or news > _REFRESH * solved:
            return False
        if fresh and self._result.status == "complete":
            passes = straight_passes(segmented(fresh))
            misfits = self._assembly.misfits(passes) if self._assembly else passes
            self._misfits.update((each.key, _hits_of(each)) for each in misfits)
        return sum(self._misfits.values()) <= _CHALLENGE * solved

    def _solve(self, drives: Sequence[Drive]) -> Estimate:
        self._assembly = self._growth = None  # so that two are never in memory
        if self._method == "assembly":
            drives, self.gaps = without_repeated_laps(drives)
        self._segmented = segmented(drives, self._segmented)
        if self._method != "assembly":
            result = solve(self._segmented, self._method, self._region_radius)
            return moved_by(result, *motion_onto(result, self._anchor))
        assembly = assembled(self._segmented, self._all_sides, self._target)
        assembly = assembly.moved(*motion_onto(assembly.result, self._anchor))
        self.gaps += gaps_of(assembly.repeats)
        is_large = sum(len(drive.range) for drive in drives if drive.turns) > SETTINGS.many_readings
        if is_large and assembly.result.tracks and not self.gaps and all(d.turns for d in drives):
            self._growth = Growth(assembly, self._all_sides, self._target)
        if assembly.result.status == "complete" and not all(drive.turns for drive in drives):
            self._assembly = assembly
        return assembly.result


def _hits_within(gaps: Sequence[Gap], drives: Sequence[Drive]) -> Counter[tuple[int, ...]]:
    """By vehicle. They are about to be let go, and would hide as many new ones."""
    counts: Counter[tuple[int, ...]] = Counter()
    for gap in gaps:
        for drive in (each for each in drives if each.vehicle_id == gap.key[0]):
            rows = drive.reading_time.searchsorted(
                [gap.start - drive.origin, gap.end - drive.origin]
            )
            counts[drive.vehicle_id,] += int(are_hits(drive.range[slice(*rows)]).sum())
    return counts


def _hits_in(drive: Drive) -> int:
    return _hits_of(drive.fragment) if drive.fragment else int(are_hits(drive.range).sum())


def _hits_of(fragment: Fragment) -> int:
    return int(fragment.pieces["count"].sum()) + fragment.strays
