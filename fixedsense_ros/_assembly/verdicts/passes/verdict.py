"""Decide whether a closed scene is settled. This file holds the rule of "complete"."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import diameter
from ...._sensor.noise_model import LADDER
from ...alignment.between_drives.correspondences import find_correspondences
from ...alignment.between_drives.piece_table import PieceTable
from ...fit.passes.joint_fit import Fit
from ...fit.passes.scene_fit import gates_for, walls_of
from ...fit.uncertainty import node_var
from ...outlines.rings import UNSEEN_RUN, UNSEEN_WALL
from ...outlines.walls import Walls
from .all_sides import LEAST_PASSES, are_all_round, could_hide_a_side, symmetry_order
from .coverage import Coverage, Stand, find_coverage

# Under a fifth of the passes may disagree, or see another object that is not closed.
MOST_OUTLIERS = 0.19
# Less than this share of the target's size, drawn without a witness, cannot make it wrong.
_TRIFLE = 0.03
# Where walls are less sure, or pieces more scattered, than this share of the size, a wrong
# outline fits as well as the right one.
_VAGUEST = 0.01
# One pass that turned unnoticed can tie an outline to anything; passes that agree cannot.
_LEAST_TIES = 3
# What this share of the passes saw beside the target is no passing clutter.
_MOST_CLUTTER = 1 / 3
# Scatter at which walls that are only alike get mixed up, and a thin box closes as a wedge.
CONFUSING = 0.003
# Where passes contradict a stretch of wall, this many times as many must have seen it.
_OUTVOTED = 2
# The fit may lengthen what was drawn unseen by this factor.
_LEEWAY = 1.5
# A porch under three readings wide makes no piece. From this spacing on, as a share of the size,
# leaving one out makes the outline wrong.
_COARSE = 0.02
# Readings in a pass that a plain box leaves over, from walls that the beam only grazes.
_GRAZING = 1.0
# Coarse passes show so little that those which fit nowhere may be all that saw a wall.
_COARSE_OUTLIERS = 0.03


class Doubt(Enum):
    """Why a closed scene is not the answer."""

    TANGLED = auto()  # its walls cross
    CONTESTED = auto()  # too many passes disagree
    UNSEEN = auto()  # too much of it lies where no pass looked
    SPARSE = auto()  # walls that matter may have slipped between the readings
    VAGUE = auto()  # the pieces scatter too widely about it
    MORE = auto()  # many passes see another object, which is not closed
    FEW = auto()  # it needs passes from all sides, and they are too few to trust that
    ONE_SIDED = auto()  # it needs passes from all sides, and their directions leave a gap


@dataclass(frozen=True, eq=False)
class Verdict:
    table: PieceTable  # with the noise model that the scene was tested at
    fit: Fit
    walls: Walls
    coverage: Coverage
    reused: bool  # the walk closed only by using a fragment twice

    @cached_property
    def doubt(self) -> Doubt | None:
        """None where the scene is complete."""
        if not self.fit.scene.is_simple:
            return Doubt.TANGLED
        if self._is_contested():
            return Doubt.CONTESTED
        if self._is_partly_unseen():
            return Doubt.UNSEEN
        if self._is_too_sparse():
            return Doubt.SPARSE
        if self._is_vague():
            return Doubt.VAGUE
        return self._doubt_of_sides() or (Doubt.MORE if self._leaves_an_object_out() else None)

    @property
    def agreeing(self) -> int:
        return self.coverage.count(Stand.FITS, Stand.CLUTTERED, Stand.SEES_MORE)

    @property
    def outlying(self) -> Array:
        """(n,) bool."""
        return self.coverage.stand <= Stand.DISPUTES

    @property
    def has_a_majority(self) -> bool:
        """Whether a sound scene has most passes behind it, so that the others are the suspects."""
        return self.fit.scene.is_simple and self.agreeing >= max(len(self.table) / 2, LEAST_PASSES)

    @cached_property
    def scatter(self) -> float:
        """How far the noise model moves a typical piece, as a share of the scene's size."""
        noise_model, table = self.fit.noise_model, self.table.with_noise(self.fit.noise_model)
        off_wall = np.average(table.probe_var - table.probe_noise, weights=table.lengths)
        return math.sqrt(
            off_wall / self.walls.size**2 + (noise_model.speed**2 + noise_model.mount**2) / 12
        )

    @property
    def ghost(self) -> int | None:
        """The weakest ring, if too few passes saw it, or saw it together with another."""
        bound = self.coverage.bound
        seen, tied = bound.sum(axis=0), bound[bound.sum(axis=1) > 1].sum(axis=0)
        weak = np.flatnonzero((seen <= MOST_OUTLIERS * len(bound)) | (tied < _LEAST_TIES))
        return int(weak[seen[weak].argmin()]) if len(weak) and len(seen) > 1 else None

    def _is_contested(self) -> bool:
        told = self.coverage.testimony
        somewhere = (_OUTVOTED * told.contradict > told.may_have_seen).any()
        return bool(somewhere or self.outlying.mean() > MOST_OUTLIERS)

    def _is_partly_unseen(self) -> bool:
        told = self.coverage.testimony
        unseen = np.bincount(told.wall, told.length * (told.may_have_seen == 0))
        # With few passes, a made-up wall may be the very gap that shows them wrongly joined.
        whole = UNSEEN_WALL if len(self.table) >= LEAST_PASSES else UNSEEN_WALL / 4
        allowed = np.where(np.bincount(told.wall, told.may_have_seen), UNSEEN_RUN, whole)
        sizes = np.array([diameter(ring) for ring in self.fit.scene.rings])
        return bool((unseen > _LEEWAY * allowed * sizes[self.fit.scene.ring_of]).any())

    def _is_too_sparse(self) -> bool:
        """Coarse readings are believed only if next to none of them are left over."""
        table = self.table
        if np.median(table.spacing) < _COARSE * self.walls.size:
            return False
        on_a_wall = find_correspondences(table, self.fit.placed, self.walls).piece
        loose = np.isin(table.owner, self.fit.placed.fragment)
        loose[on_a_wall] = False
        left_over = (table.strays.sum() + table.count[loose].sum()) / len(table)
        return bool(left_over > _GRAZING or self.outlying.mean() > _COARSE_OUTLIERS)

    def _is_vague(self) -> bool:
        # Roughness beyond any that the search allows means that the scatter is understated.
        understated = self.fit.noise_model.roughness > LADDER[-1].roughness
        unsure = math.sqrt(np.median(self.walls.var)) / self.walls.size
        return max(self.scatter * (2 if understated else 1), unsure) > _VAGUEST

    def _doubt_of_sides(self) -> Doubt | None:
        """Could the same fragments be views of one side of a different target?"""
        coverage = self.coverage
        unwitnessed = coverage.unwitnessed > _TRIFLE * self.walls.size
        order = symmetry_order(self.walls, unwitnessed)
        repeats = order > 1 or unwitnessed or self.reused
        # Passes from one side meet the far walls at a graze, where small errors become large.
        noise_model = self.fit.noise_model
        is_exact = (
            self.scatter < CONFUSING
            and noise_model.roughness < LADDER[1].roughness
            and not noise_model.speed
        )
        if is_exact and not repeats:
            return None
        passes, disputes = len(coverage.bound), coverage.count(Stand.DISPUTES)
        if passes < LEAST_PASSES:
            return Doubt.FEW
        if repeats and could_hide_a_side(disputes, passes + disputes):
            return Doubt.CONTESTED
        # A few placements that barely fit can fill a gap, so the likely ones are tested alone too.
        tested = coverage.placed, self.fit.likely
        all_round = all(are_all_round(self.table, placed, order) for placed in tested)
        return None if all_round else Doubt.ONE_SIDED

    def _leaves_an_object_out(self) -> bool:
        # Passes that fit nowhere may have seen only that other object.
        more, foreign = self.coverage.count(Stand.SEES_MORE), self.coverage.count(Stand.FOREIGN)
        if more > 1 and more + foreign > MOST_OUTLIERS * len(self.table):
            return True
        return more + self.coverage.count(Stand.CLUTTERED) > max(_MOST_CLUTTER * len(self.table), 1)


def judge(table: PieceTable, fit: Fit, reused: bool) -> Verdict:
    table = table.with_noise(gates_for(fit.noise_model))
    # A shallow vertex is unsure along its walls, which moves the outline nowhere.
    walls = walls_of(
        table,
        fit.scene,
        np.linalg.eigvalsh(node_var(fit.scene.nodes, fit.covariance))[:, 0].clip(0),
    )
    return Verdict(table, fit, walls, find_coverage(table, walls, fit.scene.ring_of), reused)
