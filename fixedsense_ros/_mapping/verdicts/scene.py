"""The last fit, of walls that share their corners, and the outlines that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..fit.cones import arc_factors
from ..fit.fit import Fit, refined, right_angles, stated_speeds, step_of
from ..fit.least_squares import Step
from ..fit.slips import Slip, Suspects
from ..outlines.linking import outlined, paths
from ..settings import SETTINGS
from ..walls.evidence import doubled, end_factors, passes, seen_stretches, supported
from .outline import Flaw, Outline
from .rings import judged


@dataclass(frozen=True, eq=False)
class Scene:
    fit: Fit
    following: Array  # the wall that follows each, or -1
    doubled: Array  # the rays that went through a twin of their wall
    slips: Sequence[Slip]
    copies: int = 1  # of each drive, where a symmetry puts it in several places

    @classmethod
    def of(cls, fit: Fit, copies: int = 1, slips: Sequence[Slip] = ()) -> "Scene":
        twins = doubled(fit)
        walls, following = outlined(fit.changed(walls=supported(fit)))
        fit = fit.changed(walls=walls)
        for _ in range(SETTINGS.rounds + 1):
            more = [*end_factors(fit), arc_factors(fit), right_angles(fit), stated_speeds(fit)]
            before, fit = fit, refined(fit, more)
            is_learnt = np.abs(np.log(fit.priors.sd / before.priors.sd)).max() < SETTINGS.square
            if is_learnt and fit.moved_from(before) < fit.size / SETTINGS.gate**2:
                break
        return cls(fit, following, twins, slips, copies)

    @cached_property
    def samples(self) -> Floats:
        """(unknowns, s) errors that the fit may have. They owe nothing to right angles."""
        half_width = np.median(self.fit.trajectory.half_width)
        turns = not self.fit.trajectory.survey.is_straight.all()  # and so chose its loops
        choices = bool(self.slips or half_width) + int(half_width > SETTINGS.narrow_cone / 2)
        more = self.copies * SETTINGS.optimism ** max(choices, turns / 2)
        return self._step.samples(SETTINGS.samples) * more

    @cached_property
    def errors(self) -> Array:
        """(v, s) those of the vertices, with those of the slips that cannot be excluded."""
        survey, samples = self.fit.trajectory.survey, self.samples
        if not survey.is_straight.all():
            slipped = np.zeros((2, len(survey.drives)), bool)
            for slip in self.slips:
                slipped[int(not slip.is_of_wheels), survey.knots.drive[slip.knot]] = True
            samples = samples + Suspects.of(self.fit, self._step).samples(SETTINGS.samples, slipped)
        return self.fit.vertex_shifts(samples)

    @cached_property
    def outlines(self) -> list[Outline]:
        # A lap that has spent its closure on a slip has no check left on its size and mountings.
        survey = self.fit.trajectory.survey
        is_placed = np.isfinite(
            [sensor.mount_x + sensor.mount_y for sensor in survey.sensors]
        ).all()
        caution = 1 + bool(self.slips and survey.is_one_lap and not is_placed)
        errors = np.stack([self.fit.vertex_shifts(self.samples), caution * self.errors], axis=1)
        outlines = judged(self.fit, paths(self.following), errors, self.doubled)
        if not (self.slips and survey.is_one_lap):
            return outlines
        # There, rays through a wall more likely show that the slip was not quite undone.
        return [o.flawed(Flaw.DOUBLED) if not o.flaw and len(o.spots) else o for o in outlines]

    @cached_property
    def _step(self) -> Step:
        return step_of(self.fit, [*end_factors(self.fit), arc_factors(self.fit)])

    @cached_property
    def passes(self) -> Array:
        """For each wall, and then 0 for an edge that is none."""
        return np.append(-(-passes(self.fit) // self.copies), 0)

    @cached_property
    def seen(self) -> tuple[Array, Array]:
        return seen_stretches(self.fit)
