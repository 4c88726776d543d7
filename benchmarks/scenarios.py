"""The accuracy benchmark's cases. A scenario's name and an index give one simulation::

footprints = [vertices for _, vertices in load_footprints("footprints.json")]
simulation = SCENARIOS["wander"].simulate(footprints, 17)
"""

from dataclasses import dataclass, field, replace
from math import pi, radians

import numpy as np

from fixedsense_ros._simulation import (
    PAPER_SHAPES,
    Conditions,
    paper_fleet,
    paper_shape,
    side_by_side,
    street_passes,
)
from fixedsense_ros._simulation.scoring import diameter

HALVES = {"all": slice(None), "tune": slice(0, None, 2), "report": slice(1, None, 2)}
PAPER_SEEDS = 10
PAIR_SCENES = 20
PAIR_DIAMETER, PAIR_SPACING = 30.0, 40.0  # m

# A goal is the closed interval in which a column of the table must lie.
HONEST = {"wrong": (0, 0), "no reason": (0, 0), "crashed": (0, 0)}
COVERED = {"within 2 sd": (0.90, 0.99)}
NEAR_THE_LIMIT = HONEST | COVERED | {"error ratio": (0, 2)}
FROM_30 = NEAR_THE_LIMIT | {"right": (0.80, 1), "of the limit's": (0.97, 1)}
ROBUST = HONEST | {"right": (0.80, 1)}


@dataclass(frozen=True)
class Street:
    """Street passes round each footprint; the index is the footprint's."""

    passes: int
    conditions: Conditions = Conditions()
    goals: dict = field(default_factory=HONEST.copy)
    all_sides: bool = False

    def indices(self, footprints, half):
        return list(range(len(footprints)))[HALVES[half]]

    def simulate(self, footprints, index, round_=0):
        """Each round has seeds of its own. Scenarios share them, and so share their routes."""
        seed = index + round_ * len(footprints)
        return street_passes(self.scene(footprints, index), self.passes, seed, self.conditions)

    def scene(self, footprints, index):
        return [footprints[index]]


class Aligned(Street):
    """The footprint turned so that its longest wall lies along a bearing of 0."""

    def scene(self, footprints, index):
        points = footprints[index] @ [1, 1j]
        edges = np.roll(points, -1) - points
        points = points * np.exp(-1j * np.angle(edges[np.abs(edges).argmax()]))
        return [np.column_stack([points.real, points.imag])]


class Pair(Street):
    """A small footprint beside another small one of the same half."""

    def indices(self, footprints, half):
        return spread(self._small(footprints, half), PAIR_SCENES)

    def scene(self, footprints, index):
        others = self._small(footprints, "report" if index % 2 else "tune")
        other = np.random.default_rng(index).choice([k for k in others if k != index] or [index])
        return side_by_side([footprints[index], footprints[other]], PAIR_SPACING, index)

    def _small(self, footprints, half):
        return [
            k
            for k in super().indices(footprints, half)
            if diameter([footprints[k]]) < PAIR_DIAMETER
        ]


@dataclass(frozen=True)
class Paper:
    """A tenth of the paper's fleet round one of its shapes, without noise; the index is a seed."""

    shape: str
    goals: dict = field(default_factory=lambda: HONEST | {"each within 1%": (0.9, 1)})
    all_sides: bool = False

    def indices(self, footprints, half):
        return list(range(PAPER_SEEDS))

    def simulate(self, footprints, index, round_=0):
        return paper_fleet([paper_shape(self.shape)], 200, index + round_ * PAPER_SEEDS)


def spread(indices, count):
    """At most ``count`` of the indices, evenly, since a file may be sorted by intricacy."""
    if count is None or count >= len(indices):
        return indices
    return [indices[int((k + 0.5) * len(indices) / count)] for k in range(count)]


FAULTS = {
    "wild": {"wild": 0.01, "dropouts": 0.02, "loss": 0.02},
    "speed_swing": {"speed_swing": 0.3},
    "speed_error": {"speed_error": 0.01},
    "mounting_error": {"mounting_error": radians(0.5)},
    "wander": {"wander": radians(0.3)},
    "cone": {"cone": radians(2)},
}
ALL_FAULTS = {name: value for fault in FAULTS.values() for name, value in fault.items()}
SIDE_BEAMS = (pi / 2, -pi / 2)
GRID = Conditions(headings="grid", beam_angles=SIDE_BEAMS)

SCENARIOS = {
    **{shape: Paper(shape) for shape in PAPER_SHAPES},
    "street_30": Street(30, goals=FROM_30),
    "street_12": Street(12, goals=NEAR_THE_LIMIT | {"of the limit's": (0.90, 1)}),
    **{name: Street(60, Conditions(**fault), ROBUST) for name, fault in FAULTS.items()},
    "all_faults": Street(60, Conditions(**ALL_FAULTS), HONEST | {"within 2%": (0.72, 1)}),
    "street_3": Street(3),
    "one_side": Street(30, Conditions(headings="one_side")),
    "grid_side_beams": Street(40, GRID),
    "grid_all_sides": Street(40, GRID, all_sides=True),
    "grid_aligned": Aligned(40, replace(GRID, bearing=0.0)),
    "curved_wall": Street(60, Conditions(curved_wall=0.15)),
    "wrong_side": Street(40, Conditions(wrong_side=0.5)),
    "pure_noise": Street(30, Conditions(wild=1.0)),
    "two_buildings": Pair(80, goals=HONEST | {"within 2%": (0.8, 1)}),
    "scale_0.01": Street(30, Conditions(scale=0.01), FROM_30),
    "scale_10": Street(30, Conditions(scale=10.0), FROM_30),
}
