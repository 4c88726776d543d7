"""Sort out the straight passes that can be placed at all."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._model.fragment import End, Fragment
from ..._sensor.noise_model import NARROW_BEAM, WIDEST_BEAM

MOST_PIECES = 200  # in one pass; a hedge breaks into hundreds, which look telling


@dataclass(eq=False)
class Triage:
    usable: list[Fragment] = field(default_factory=list)  # the most telling first
    too_wide: list[Fragment] = field(default_factory=list)
    too_intricate: list[Fragment] = field(default_factory=list)
    shapeless: int = 0  # passes whose readings mostly lie on no line
    cornerless: int = 0  # passes that saw walls, but no vertex
    blank: int = 0  # passes that saw nothing

    @property
    def counts(self) -> dict[str, int]:
        return {
            "passes_used": len(self.usable),
            "passes_blank": self.blank,
            "passes_shapeless": self.shapeless,
            "passes_without_vertex": self.cornerless,
            "passes_too_wide": len(self.too_wide),
            "passes_too_intricate": len(self.too_intricate),
        }


def triage(fragments: Sequence[Fragment]) -> Triage:
    sorted_out = Triage()
    usual = np.median([len(f.pieces) for f in fragments if len(f.pieces)] or [0])
    most = min(max(MOST_PIECES // 5, 6 * usual), MOST_PIECES)
    for fragment in fragments:
        # The pieces of a wide cone have lost too much, so it is of use only with its readings.
        is_wide = fragment.field_of_view > NARROW_BEAM
        if not len(fragment.pieces) and not fragment.strays:
            sorted_out.blank += 1
        elif fragment.field_of_view > (WIDEST_BEAM if fragment.source else NARROW_BEAM):
            sorted_out.too_wide.append(fragment)
        elif fragment.pieces["count"].sum() < fragment.strays / (1 + 3 * is_wide):
            sorted_out.shapeless += 1
        elif len(fragment.pieces) > most:
            sorted_out.too_intricate.append(fragment)
        elif is_wide or _vertices(fragment):
            sorted_out.usable.append(fragment)
        else:
            sorted_out.cornerless += 1
    # The order depends on what was seen alone, not on names or on the order of arrival.
    sorted_out.usable.sort(key=_worth, reverse=True)
    return sorted_out


def voters(usable: Sequence[Fragment]) -> list[Fragment]:
    """The fragments, less those by which one stream would have over twice the usual votes."""
    passes = Counter(fragment.stream_id for fragment in usable)
    if len(passes) < 6:  # too few for anything to be usual
        return list(usable)
    most = 2 * np.median(list(passes.values()))
    taken: Counter[int] = Counter()
    kept = []
    for fragment in usable:
        stream = fragment.stream_id
        # Evenly through the stream's passes, since its most telling ones all show one side.
        before, taken[stream] = taken[stream], taken[stream] + 1
        if before * most // passes[stream] != taken[stream] * most // passes[stream]:
            kept.append(fragment)
    return kept


def _worth(fragment: Fragment) -> float:
    seen = np.abs(fragment.pieces["end"] - fragment.pieces["start"]).sum()
    return float(seen * _vertices(fragment) ** 0.5)


def _vertices(fragment: Fragment) -> int:
    starts, ends = fragment.pieces["start_kind"].tolist(), fragment.pieces["end_kind"].tolist()
    return len(starts) - starts.count(End.CUT) + ends.count(End.SILHOUETTE)
