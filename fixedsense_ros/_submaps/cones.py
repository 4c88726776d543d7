r"""Where in its cone each reading was taken. A cone reads the nearest point that it holds.

::

    sensor <    \        A slanted wall is read along the cone's edge,
                 \
    sensor <      |      a wall that faces the cone along its own normal,
                  |
    sensor <     +       and a vertex for as long as it is in the cone.

So the readings are cut into runs that are each of one wall or of one point.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross, dot, unit
from .._model.ragged import expand
from .._sensor.noise_model import GATE, WIDEST_BEAM
from .arcs import Arcs
from .moments import Moments
from .pieces import FEWEST_READINGS, Trace, has_company, joined, whole_runs
from .rays import cone_edge
from .survey import ADRIFT, Survey

_SAMPLE = 1000  # hits that are searched for the arcs of a cone that nobody stated


def with_bearings(surveys: Sequence[Survey], half_width: float | None = None) -> list[Survey]:
    """With each hit where in its cone it was. The cones are this wide, or as their arcs show."""
    if not surveys:
        return []
    shown = _shown_half_width(surveys) if half_width is None else half_width
    if shown is not None:
        surveys = [
            replace(s, half_width=0 * s.noise + shown, bearing=s.bearing**0, arc=0 * s.arc)
            for s in surveys
        ]
    whole = Survey.joined(surveys)
    if not whole.half_width.any():
        return list(surveys)
    runs = _Runs.of(whole, whole.half_width)
    bearing, arc = np.ones(len(whole.kind), complex), np.zeros(len(whole.kind), int)
    run, rows = runs.members
    first = whole.readings[runs.reading[runs.start]]
    is_wide = whole.are_wide(first)
    bearing[runs.reading[rows]], is_arc = runs.bearings(is_wide)
    stray, beside = runs.strays
    bearing[stray] = bearing[beside]
    arc[whole.reading_of[whole.are_wide(whole.hits)]] = ADRIFT
    is_sure = ~is_wide | runs.are_sure(is_arc, whole.grain[first.sensor] / 2)
    arc[runs.reading[rows]] = np.where(is_sure[run], (1 + run) * is_arc[run], ADRIFT)
    cuts = np.cumsum([len(survey.kind) for survey in surveys])[:-1]
    parts = zip(surveys, np.split(bearing, cuts), np.split(arc, cuts), strict=True)
    return [replace(survey, bearing=bearing, arc=arc) for survey, bearing, arc in parts]


def _shown_half_width(surveys: Sequence[Survey], most: int = _SAMPLE) -> float | None:
    """rad, if arcs that no wall would draw all end at one angle, and that is not the stated one."""
    hits = sum(len(survey.hits) for survey in surveys)
    whole = Survey.joined(surveys[:: min(hits // most + 1, len(surveys))])
    stated, widest = float(np.median(whole.half_width)), 0.7 * WIDEST_BEAM
    runs = _Runs.of(whole, np.full(len(whole.noise), widest), 2 * most)
    angles, share = runs.sure_arcs()
    # A straight pass goes by vertices, so without their arcs its cone is narrower than stated.
    is_due = (
        whole.reach * stated**2 / 2 > GATE * whole.usual_noise and not whole.reports_turns.any()
    )
    low, usual, high = np.quantile(angles, [0.4, 0.6, 0.8]) if len(angles) else (0.0, stated, 0.0)
    is_other = abs(usual - stated) > usual / 8 + 3 * abs(high - low)
    if not (is_other or (is_due and not len(angles))):
        return None
    if most == _SAMPLE < hits:
        return _shown_half_width(surveys, 10 * most)
    if len(angles) < 2 * FEWEST_READINGS or share < 0.02:
        return stated / GATE if is_due and share < 0.005 else None
    return float(usual) if high - low < usual / 5 and high < widest else None


@dataclass(frozen=True, eq=False)
class _Runs:
    """Of the hits that are no wild readings, where odometry and their beams' axes put them."""

    reading: Array  # (n,) of the survey's
    trace: Trace
    origin: Array  # (n,)
    half_width: Floats  # (n,)
    lines: Moments
    arcs: Arcs
    start: Array  # (r,)
    stop: Array  # (r,)
    misfit: Floats  # (r,) about a point

    @classmethod
    def of(cls, survey: Survey, half_width: Floats, most: int | None = None) -> "_Runs":
        hits, odometry = survey.hits, survey.odometry
        forward = np.exp(1j * odometry.turned)
        place = odometry.integral(odometry.velocity * forward)
        angle, x, y = np.nan_to_num(survey.mountings).T
        origin = place[hits.sample] + forward[hits.sample] * (x + 1j * y)[hits.sensor]
        beam = forward[hits.sample] * np.exp(1j * angle)[hits.sensor]
        trace = survey.trace(origin, beam)
        kept = np.flatnonzero(has_company(trace, grazing=True) & (half_width[hits.sensor] > 0))
        kept = kept[:most]
        trace, origin, length = trace[kept], origin[kept], hits.offset.real[kept]
        half_width, links = half_width[hits.sensor[kept]], joined(trace, grazing=True)
        home = origin[np.maximum.accumulate(np.arange(len(kept)) * ~np.append(False, links))]
        slop = half_width / 10 + survey.spacing / 2 / length
        arcs = Arcs(origin, trace.beam, length, trace.noise, half_width, slop, home)
        lines = Moments(trace.point, trace.noise**-2)
        start, stop = whole_runs(
            links, lambda *run: np.minimum(lines.misfit(*run), arcs.misfit(*run))
        )
        misfit = arcs.misfit(start, stop)
        return cls(
            survey.reading_of[kept], trace, origin, half_width, lines, arcs, start, stop, misfit
        )

    @property
    def members(self) -> tuple[Array, Array]:
        run, place = expand(self.stop - self.start)
        return run, self.start[run] + place

    @property
    def strays(self) -> tuple[Array, Array]:
        """The readings that were left over between runs, and the member that is next to each."""
        is_member = np.zeros(len(self.trace), bool)
        is_member[self.members[1]] = True
        links = np.flatnonzero(joined(self.trace, grazing=True) & (is_member[1:] != is_member[:-1]))
        return self.reading[links + is_member[links]], self.reading[links + is_member[links + 1]]

    @property
    def are_straight(self) -> Array:
        """Whether the beam kept its direction. On a bend, any wall beside it draws a curve."""
        turn = self.trace.beam[self.stop - 1] - self.trace.beam[self.start]
        return np.less(np.abs(turn), WIDEST_BEAM / 20)

    @property
    def are_swept(self) -> Array:
        """Whether the beam moved sideways. One that points along the track shows no bearing."""
        first, last = self.start, self.stop - 1
        moved = self.trace.point[last] - self.trace.point[first]
        aside = np.abs(cross(self.trace.beam[first], moved))
        ahead = np.abs(dot(self.trace.beam[first], self.origin[last] - self.origin[first]))
        return np.greater(aside, np.maximum(ahead / GATE, self.trace.noise[first]))

    def sure_arcs(self) -> tuple[Floats, float]:
        """Of the runs that surely curve: how far off its axis each ends, and their share of all."""
        is_sure = self.lines.misfit(self.start, self.stop) > self.misfit + GATE**2
        is_sure &= self.are_straight & self.are_swept
        start, stop = self.start[is_sure], self.stop[is_sure]
        ends = np.stack([start, stop - 1])
        seen = (self.arcs.points(start, stop) - self.origin[ends]) * self.trace.beam[ends].conj()
        return np.abs(np.angle(seen)).max(axis=0), (stop - start).sum() / max(len(self.trace), 1)

    def are_sure(self, is_arc: Array, within: Floats) -> Array:
        """Whether each run shows to so many metres where in its cone it was read."""
        first, count = self.start, self.stop - self.start
        spread = self.lines.lines(first, self.stop)[2]
        length = np.abs(self.trace.point - self.origin)[first]
        sideways = length * self.trace.noise[first] / np.sqrt(count)
        return (~is_arc | (sideways < within * spread)) & (count > 2 * FEWEST_READINGS - 1)

    def bearings(self, is_wide: Array) -> tuple[Array, Array]:
        """Of the members, as unit turns from their beams' axes; and which runs are arcs."""
        (run, rows), trace = self.members, self.trace
        origin, beam, half_width = self.origin[rows], trace.beam[rows], self.half_width[rows]
        stop = np.cumsum(self.stop - self.start)
        start, turn = stop - (self.stop - self.start), np.ones(len(rows), complex)
        for _ in range(3):
            points = origin + (trace.point[rows] - origin) * turn
            walls = Moments(points, trace.noise[rows] ** -2)
            inward = 1j * walls.lines(start, stop)[1][run]
            turn = cone_edge(beam, inward * np.sign(dot(inward, beam)), half_width)
        towards = unit(self.arcs.points(self.start, self.stop)[run] - origin) * beam.conj()
        misfit = np.minimum(self.lines.misfit(self.start, self.stop), walls.misfit(start, stop))
        # Where either would do, the point is sure and the wall is not, except on a bend nearby.
        is_arc = self.misfit < misfit + np.where(is_wide | self.are_straight, GATE, -GATE)
        is_swept = self.are_swept | is_wide
        return np.where(is_swept[run], np.where(is_arc[run], towards, turn), 1), is_arc & is_swept
