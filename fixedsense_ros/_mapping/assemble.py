"""The method's steps: map first, and judge last."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.arrays import Floats
from .._model.drive import Drive
from .._model.fragment import Fragment
from .._model.plane import as_complex, rigid_motion
from .._model.result import Estimate, moved_by
from .._model.stages import stage
from .alignment.groups import Group
from .alignment.hypotheses import best_tracked, with_shown_width
from .alignment.joining import joined, sure_place
from .alignment.radar import with_shared_ridges
from .alignment.tracking import (
    globally_aligned,
    with_loops_closed,
    with_walls,
)
from .alignment.views import CUT, placements, views_of
from .fit.fit import Fit
from .fit.guesses import reckoned
from .settings import SETTINGS
from .submaps.intake import taken_in
from .verdicts.judging import Findings, empty, judged
from .verdicts.rivals import symmetry, with_copies
from .verdicts.scene import Scene
from .verdicts.target import Place
from .walls.revisits import repeated


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Estimate
    group: Group | None = None  # that of the result, if drives were joined
    unit: float = 0.0
    repeats: dict[Drive, Floats] = field(default_factory=dict)  # (k, 2) times that add nothing
    drives: Sequence[Drive] = ()  # one for each of the result's tracks
    frame: tuple[complex, complex] = (1, 0)  # z in the group is about z * [0] + [1] in the result

    def moved(self, turn: complex, shift: complex) -> "Assembly":
        frame = self.frame[0] * turn, self.frame[1] * turn + shift
        return replace(self, result=moved_by(self.result, turn, shift), frame=frame)

    def joined_by(self, other: "Assembly") -> "tuple[Assembly, Assembly] | None":
        """With the other's drives in its group, and the other in its frame, if that is sure."""
        if not (self.group and other.group and (place := sure_place(other.group.view, self.group))):
            return None
        group = self.group.with_view(max(self.group.members) + 1, other.group.view, place)
        turn = self.frame[0] * place.turn / other.frame[0]
        shift = self.frame[0] * place.shift + self.frame[1] - turn * other.frame[1]
        return replace(self, group=group), other.moved(turn, shift)

    def misfits(self, fragments: Sequence[Fragment]) -> list[Fragment]:
        """Those of the straight passes that show anything which the map does not."""
        intake, group = taken_in(fragments, (), self.unit), self.group
        if group is None or not intake.drives:
            return list(fragments)
        keys = set()
        for drive, view in zip(
            intake.drives, views_of(with_walls(reckoned(intake.drives, intake.unit))), strict=True
        ):
            places = placements(view, group.view, group.strain)
            fits = any(not each.extends and each.conflict < each.evidence for each in places)
            if not fits and np.sum(view.edges.kind > CUT) > 1:
                keys.add(drive.key)
        return [each for each in fragments if each.key in keys]


def assemble(
    fragments: Sequence[Fragment],
    drives: Sequence[Drive] = (),
    all_sides: bool = False,
    target: str = "auto",
    unit: float = 0.0,
) -> Assembly:
    """``fragments`` are the straight passes, and ``drives`` those that turn.

    ``unit`` is the usual range in m, if it is to be that of another assembly.
    """
    intake = taken_in(fragments, drives, unit)
    if not intake.drives:
        return Assembly(empty(intake))
    stage("Tracking and closing loops")
    fit, slips = best_tracked(reckoned(intake.drives, intake.unit))
    stage("Joining drives")
    views = views_of(fit)
    groups = joined(views)
    laid = _laid(fit, groups)
    if len(groups) < len(views):
        fit = _merged(laid, groups)
    if groups[0].strain > SETTINGS.strains[0]:
        fit = with_shown_width(fit)
    stage("Drawing walls")
    scene = Scene.of(with_shared_ridges(fit), slips=slips)
    places = [Place.of(scene, sorted(group.members), target) for group in groups]
    symmetric = _closed_by_symmetry(laid, groups[0], target)
    findings = Findings(intake, views, groups, places, symmetric)
    repeats = repeated(fit) if sum(len(d.range) for d in drives) >= SETTINGS.many_readings else {}
    own, frame = [intake.drives[k] for k in places[0].drives], _frame(laid, findings)
    return Assembly(judged(findings, all_sides), groups[0], intake.unit, repeats, own, frame)


def _frame(laid: Fit, findings: Findings) -> tuple[complex, complex]:
    place, metres = findings.places[0], findings.intake.unit
    before = laid.trajectory.place[np.isin(laid.trajectory.survey.knots.drive, place.drives)]
    turn, shift = rigid_motion(
        metres * before, as_complex(findings.drawing(place).placed(place.track))
    )
    return metres * turn, shift


def _laid(fit: Fit, groups: Sequence[Group]) -> Fit:
    """With each drive where its group has it."""
    places = {k: member.place for group in groups for k, member in group.members.items()}
    turn, shift = np.array([(places[k].turn, places[k].shift) for k in sorted(places)], complex).T
    return replace(fit, trajectory=fit.trajectory.moved(turn, shift))


def _merged(laid: Fit, groups: Sequence[Group]) -> Fit:
    """Drives that are bent meet only here and there, until loops have pulled them together."""
    slack = max(_slack(group) for group in groups if len(group.members) > 1)
    is_bent = 2 * slack > SETTINGS.slack
    return globally_aligned(with_loops_closed(laid, is_joined=True) if is_bent else laid, slack)


def _slack(group: Group) -> float:
    strain = max(group.strain, group.view.strain, group.spread * group.view.turns)
    return min(SETTINGS.gate * strain, SETTINGS.slack)


def _closed_by_symmetry(laid: Fit, group: Group, target: str) -> Place | None:
    """The rival hypothesis that the passes saw each side of a symmetric target, if there is one."""
    drives, survey = sorted(group.members), laid.trajectory.survey
    if len(drives) == 1 or (survey.is_long | survey.has_radar)[drives].any():
        return None
    order, centre = symmetry(group)
    if order == 1:
        return None
    fit = globally_aligned(with_copies(laid, drives, order, centre), _slack(group))
    return Place.of(Scene.of(fit, order), range(order * len(drives)), target)
