"""From drives and straight passes to the surveys that are mapped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.drive import Drive
from ..._model.fragment import Fragment
from ..._submaps.cones import with_bearings
from ..._submaps.passes import as_drive, as_pass
from ..._submaps.survey import Survey, survey, usual_range
from ..alignment.between_drives.fleet import spread
from .triage import Triage, triage, voters

MOST_ASKED = 200  # passes; an even sample speaks for more


@dataclass(frozen=True, eq=False)
class Roster:
    surveys: list[Survey]  # one for each drive, the most telling first
    passes: Triage
    spare: list[Fragment]  # of streams that have votes enough; they are asked in the end
    unasked: int  # passes that the sample speaks for
    lost: float  # readings in a pass, on average, that lay on no piece and are not at hand
    assumption: str = ""  # by which it departs from what was reported

    @classmethod
    def of(
        cls,
        drives: Sequence[Drive],
        fragments: Sequence[Fragment],
        is_fair: bool = True,
    ) -> "Roster":
        """Unless ``is_fair``, one stream may have most of the passes."""
        sorted_out = triage(fragments)
        voting = voters(sorted_out.usable) if is_fair else sorted_out.usable
        keys = {fragment.key for fragment in voting}
        drives = sorted(drives, key=lambda drive: -np.count_nonzero(np.isfinite(drive.range)))
        return cls(
            surveys_of(drives, sampled(voting)),
            sorted_out,
            [fragment for fragment in sorted_out.usable if fragment.key not in keys],
            max(len(voting) - MOST_ASKED, 0),
            sum(f.strays for f in voting if not f.source) / max(len(voting), 1),
        )


def sampled(fragments: Sequence[Fragment]) -> list[Fragment]:
    return [fragments[k] for k in spread(np.arange(len(fragments)), MOST_ASKED)]


def surveys_of(
    drives: Sequence[Drive], fragments: Sequence[Fragment], reach: float = 0.0
) -> list[Survey]:
    passes = [fragment.source or as_pass(fragment) for fragment in fragments]
    reach = reach or usual_range([drive.range for drive in drives] + [p.range for p in passes])
    every = [*drives, *(as_drive(each, reach) for each in passes)] if reach else []
    return with_bearings([found for drive in every if (found := survey(drive, reach))])
