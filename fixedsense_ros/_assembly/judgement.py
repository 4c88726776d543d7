"""Decide whether a closed scene is settled. This file holds the rule of "complete"."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from .._model.arrays import Array
from .joint_fit import Fit
from .pack import Pack
from .polish import gates_for, walls_of
from .scrutiny import Scrutiny, Stand, scrutinise
from .uncertainty import node_var
from .walls import Walls

# Under a fifth of the passes may disagree, or see another object that is not closed.
MOST_DISSENT = 0.19
# Less than this share of the target's size, drawn without a witness, cannot make it wrong.
_TRIFLE = 0.03
# Of this many passes from all sides, all miss a given wall less than once in 250 times.
_LEAST_FOR_SYMMETRY = 8
# Odds below which a gap between directions, or a lack of passes that dispute, is no accident.
_IMPROBABLE = 0.01
# The share of passes from all sides that see a given feature of an outer wall.
_VISIBLE = 0.35
# Gaps, as shares of the symmetry's period, that hide nothing even where they are no accident.
# A street grid with slanted beams leaves 0.23 between views and 0.48 between tracks; one street
# leaves at least 0.67 between tracks.
_HARMLESS_VIEW_GAP = 0.25
_HARMLESS_TRACK_GAP = 0.55
# Outlines whose typical vertex is less sure than this share of their size are not settled.
_VAGUEST = 0.01
# One pass that turned unnoticed can tie an outline to anything; passes that agree cannot.
_LEAST_TIES = 3


class Doubt(Enum):
    """Why a closed scene is not the answer."""

    TANGLED = auto()  # its walls cross
    CONTESTED = auto()  # too many passes disagree
    VAGUE = auto()  # its vertices are too unsure
    MORE = auto()  # many passes see another object, which is not closed
    FEW = (
        auto()
    )  # it closes only by symmetry, and the passes are too few to have come from all sides
    ONE_SIDED = auto()  # it closes only by symmetry, and the directions leave a gap


@dataclass(frozen=True, eq=False)
class Judgement:
    pack: Pack  # with the slack that the scene was tested at
    fit: Fit
    walls: Walls
    scrutiny: Scrutiny
    doubt: Doubt | None

    @property
    def agreeing(self) -> int:
        return self.scrutiny.count(Stand.FITS, Stand.CLUTTERED, Stand.SEES_MORE)

    @property
    def scatter(self) -> float:
        """How far the slack moves a typical piece, as a share of the scene's size."""
        slack, pack = self.fit.slack, self.pack.with_slack(self.fit.slack)
        off_wall = np.average(pack.probe_var - pack.probe_noise, weights=pack.lengths)
        return math.sqrt(off_wall / self.walls.size**2 + (slack.speed**2 + slack.mount**2) / 12)

    @property
    def ghosts(self) -> Array:
        """(rings,) bool: those that too few passes saw, or saw together with another."""
        bound = self.scrutiny.bound
        seen, tied = bound.sum(axis=0), bound[bound.sum(axis=1) > 1].sum(axis=0)
        ghost = (seen <= MOST_DISSENT * len(bound)) | (tied < _LEAST_TIES)
        return ghost & (np.arange(len(seen)) != seen.argmax())

    @property
    def dissenting(self) -> Array:
        """(n,) bool, for each fragment asked."""
        return self.scrutiny.stand <= Stand.DISPUTES


def judge(pack: Pack, fit: Fit) -> Judgement:
    pack = pack.with_slack(gates_for(fit.slack))
    # A shallow vertex is unsure along its walls, which moves the outline nowhere.
    var = np.linalg.eigvalsh(node_var(fit))[:, 0].clip(0)
    walls = walls_of(pack, fit.scene, var)
    scrutiny = scrutinise(pack, walls, fit.scene.ring_of)
    vague = math.sqrt(np.median(var)) > _VAGUEST * walls.size
    return Judgement(pack, fit, walls, scrutiny, doubt_of(pack, fit, walls, scrutiny, vague))


def doubt_of(pack: Pack, fit: Fit, walls: Walls, scrutiny: Scrutiny, vague: bool) -> Doubt | None:
    passes = len(scrutiny.stand)
    if not fit.scene.is_simple:
        return Doubt.TANGLED
    if scrutiny.count(Stand.FOREIGN, Stand.DISPUTES) > MOST_DISSENT * passes:
        return Doubt.CONTESTED
    if vague:
        return Doubt.VAGUE
    if scrutiny.unwitnessed > _TRIFLE * walls.size:
        doubt = _doubt_of_symmetry(pack, scrutiny)
        if doubt is not None:
            return doubt
    if scrutiny.count(Stand.SEES_MORE) > max(MOST_DISSENT * passes, 1):
        return Doubt.MORE
    return None


def _doubt_of_symmetry(pack: Pack, scrutiny: Scrutiny) -> Doubt | None:
    """A side that only repeats another is known only if the passes came from all sides."""
    placed = scrutiny.placed
    passes = len(np.unique(placed.fragment))
    if passes < _LEAST_FOR_SYMMETRY:
        return Doubt.FEW
    # Passes that dispute the scene may be the very ones that saw the side which differs.
    disputes = scrutiny.count(Stand.DISPUTES)
    if disputes and _at_most(disputes, passes + disputes, _VISIBLE) > _IMPROBABLE:
        return Doubt.CONTESTED
    towards = -1j * pack.track[placed.fragment] * placed.rotation  # square to the track
    for directions, harmless in (
        (placed.rotation, _HARMLESS_VIEW_GAP),
        (towards, _HARMLESS_TRACK_GAP),
    ):
        angles = np.sort(np.angle(directions))
        widest = np.diff(angles, append=angles[0] + 2 * np.pi).max()
        gap = min(widest / (2 * np.pi) * len(placed) / passes, 1)
        if gap > harmless and passes * (1 - gap) ** (passes - 1) < _IMPROBABLE:
            return Doubt.ONE_SIDED
    return None


def _at_most(successes: int, trials: int, chance: float) -> float:
    """The binomial distribution function."""
    k = np.arange(successes)
    steps = np.log((trials - k) / (k + 1) * chance / (1 - chance))
    return float(np.exp(trials * math.log1p(-chance) + np.append(0, np.cumsum(steps))).sum())
