r"""Notice a beam that is wider than its driver says, which swells an outline evenly.

A cone reads a convex vertex for as long as it holds it. That leaves a short piece square to the
beam, as wide as the cone, where the outline has no such wall::

                 /             /
    beam  --->  <     reads   |    <- the arc
                 \             \

"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._model.fragment import Fragment
from ...._model.plane import unit
from ...alignment.between_drives.correspondences import find_correspondences
from ...alignment.between_drives.triage import WIDEST_BEAM
from .coverage import Stand
from .verdict import Verdict

_SQUARE = 0.2  # rad; a piece of a few readings is no better aimed
# Arcs need three readings to show, so only far passes have them. Rays gave none in any trial.
_LEAST_SHARE = 0.08
_LEAST_PASSES = 3
# A cone's width at the target, as a share of the target's size, that costs about 1% of it.
_HARMFUL = 0.015


@dataclass(frozen=True)
class Cone:
    width: float  # rad
    is_harmful: bool


def unstated_cone(fragments: Sequence[Fragment], verdict: Verdict) -> Cone | None:
    table, placed, walls = verdict.table.as_measured(), verdict.fit.placed, verdict.walls
    direction = unit(table.ends[:, 1] - table.ends[:, 0])
    reach = table.reach.mean(axis=1)
    stated = np.array([fragment.field_of_view for fragment in fragments])[table.owner]
    arc = (np.abs(direction.real) < _SQUARE) & np.isin(table.owner, placed.fragment)
    arc &= (2 * stated * reach < table.lengths) & (table.lengths < WIDEST_BEAM * reach)

    correspondences = find_correspondences(table, placed, walls)
    lying = placed.rotation[correspondences.placement] * direction[correspondences.piece]
    arc[
        correspondences.piece[
            np.abs(np.angle(lying / walls.directions[correspondences.wall])) < _SQUARE
        ]
    ] = False
    # Clutter has short pieces too, and is on no wall either.
    arc &= ~np.isin(verdict.coverage.stand, [Stand.CLUTTERED, Stand.SEES_MORE])[table.owner]
    if len(set(table.owner[arc].tolist())) < max(_LEAST_SHARE * len(table), _LEAST_PASSES):
        return None
    width = float(np.median(table.lengths[arc] / reach[arc]))
    return Cone(width, bool(width * np.median(reach) > _HARMFUL * walls.size))
