"""The last fit, of walls that share their corners, and the outlines that it gives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..fit.cones import arc_factors
from ..fit.fit import Fit, refined, right_angles, step_of
from ..outlines.linking import outlined, paths
from ..settings import SETTINGS
from ..walls.evidence import end_factors, passes, seen_stretches, supported
from .rings import Outline, judged


@dataclass(frozen=True, eq=False)
class Scene:
    fit: Fit
    following: Array  # the wall that follows each, or -1
    copies: int = 1  # of each drive, where a symmetry puts it in several places

    @classmethod
    def of(cls, fit: Fit, copies: int = 1) -> "Scene":
        walls, following = outlined(replace(fit, walls=supported(fit)))
        fit = replace(fit, walls=walls)
        for _ in range(SETTINGS.rounds + 1):
            fit = refined(fit, [*end_factors(fit), arc_factors(fit), right_angles(fit)])
        return cls(fit, following, copies)

    @cached_property
    def samples(self) -> Floats:
        """(unknowns, s) errors that the fit may have. They owe nothing to right angles."""
        step = step_of(self.fit, [*end_factors(self.fit), arc_factors(self.fit)])
        return step.samples(SETTINGS.samples) * self.copies * SETTINGS.optimism

    @cached_property
    def errors(self) -> Array:
        """(v, s) those of the vertices."""
        x, y = (self.samples[self.fit.first_vertex + k :: 2] for k in (0, 1))
        return x + 1j * y

    @cached_property
    def outlines(self) -> list[Outline]:
        return judged(self.fit, paths(self.following), self.errors)

    @cached_property
    def passes(self) -> Array:
        """For each wall, and then 0 for an edge that is none."""
        return np.append(-(-passes(self.fit) // self.copies), 0)

    @cached_property
    def seen(self) -> tuple[Array, Array]:
        return seen_stretches(self.fit)
