"""Sort out the fragments that can be placed at all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._model.fragment import End, Fragment

# rad. A wider cone rounds off corners and hides recesses of about a tenth of its range, which
# is the size of real walls. Lidars are under 0.04 and sonars over 0.25.
WIDEST_BEAM = 0.12


@dataclass(frozen=True)
class Triage:
    usable: list[Fragment]  # the most telling first
    too_wide: list[Fragment]
    shapeless: int  # passes whose readings mostly lie on no line
    cornerless: int  # passes that saw walls, but no vertex
    blank: int  # passes that saw nothing


def triage(fragments: Sequence[Fragment]) -> Triage:
    usable, too_wide = [], []
    shapeless = cornerless = blank = 0
    for fragment in fragments:
        pieces = fragment.pieces
        if not len(pieces) and not fragment.strays:
            blank += 1
        elif fragment.field_of_view > WIDEST_BEAM:
            too_wide.append(fragment)
        elif pieces["count"].sum() < fragment.strays:
            shapeless += 1
        elif vertices := _vertices(fragment):
            seen = float(np.abs(pieces["end"] - pieces["start"]).sum())
            # The order depends on what was seen alone, not on names or order of arrival.
            usable.append((-seen * np.sqrt(vertices), len(usable), fragment))
        else:
            cornerless += 1
    return Triage([entry[2] for entry in sorted(usable)], too_wide, shapeless, cornerless, blank)


def _vertices(fragment: Fragment) -> int:
    starts, ends = fragment.pieces["start_kind"].tolist(), fragment.pieces["end_kind"].tolist()
    return len(starts) - starts.count(End.CUT) + ends.count(End.SILHOUETTE)
