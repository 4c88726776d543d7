"""One result from scenes that were found apart, each in a frame of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._model.plane import as_complex
from ..._model.result import Result
from ..outlines.overlay import overlay
from .passes.hypotheses import SAME_OUTLINE
from .passes.verdict import MOST_OUTLIERS


@dataclass(frozen=True, eq=False)
class Witness:
    result: Result
    votes: int  # how many vehicles or streams it speaks for
    readings: int


def agreed(witnesses: Sequence[Witness]) -> Result:
    """The target that nearly all votes settle on, or else the scene that shows most."""
    ranked = sorted(witnesses, key=lambda each: (each.votes, each.readings), reverse=True)
    complete = [each for each in ranked if each.result.status == "complete"]
    if not complete:
        return max(witnesses, key=_substance).result
    camps: list[list[Witness]] = []
    for each in complete:
        if camp := next((camp for camp in camps if _agree(camp[0].result, each.result)), None):
            camp.append(each)
        else:
            camps.append([each])
    votes = [sum(each.votes for each in camp) for camp in camps]
    if max(votes) >= (1 - MOST_OUTLIERS) * sum(votes):
        return camps[votes.index(max(votes))][0].result
    return Result(
        "ambiguous",
        f"The drives settle {len(camps)} different outlines, and none saw them together.",
        rivals=tuple(camp[0].result.polygons for camp in camps),
        advice=(
            "Make sure that all vehicles go round the same target, or estimate each by itself.",
            "Check the speed, the beam angles and the sign of the yaw rate of each vehicle.",
        ),
    )


def _substance(witness: Witness) -> tuple[bool, bool, int]:
    result = witness.result
    return bool(result.polygons), result.status != "empty", witness.readings


def _agree(one: Result, other: Result) -> bool:
    first, second = (as_complex(each.polygons[0].vertices) for each in (one, other))
    return (
        one.polygons[0].kind == other.polygons[0].kind
        and overlay(first, second).gap <= SAME_OUTLINE
    )
