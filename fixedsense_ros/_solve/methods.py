"""The two methods behind one call."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from .._census import census
from .._clusters import cluster_fragments
from .._drives import passes_of
from .._mapping import Assembly, assemble
from .._model.drive import Drive
from .._model.errors import InputError
from .._model.fragment import Fragment
from .._model.result import Estimate
from .._segmentation import segment_passes

METHODS = ("assembly", "census")

# Each drive, with a fragment for every straight pass within it.
Segmented = Mapping[Drive, Sequence[Fragment]]


def segmented(drives: Iterable[Drive], known: Segmented | None = None) -> Segmented:
    """The drives that are ``known`` are not segmented again."""
    found = {d: [d.fragment] if d.fragment else (known or {}).get(d) for d in drives}
    passes = {drive: passes_of(drive) for drive, own in found.items() if own is None}
    fresh = iter(segment_passes(each for own in passes.values() for each in own))
    return {
        drive: [*islice(fresh, len(passes[drive]))] if own is None else own
        for drive, own in found.items()
    }


def fragments_in(drives: Segmented) -> list[Fragment]:
    return [fragment for own in drives.values() for fragment in own]


def straight_passes(drives: Segmented) -> list[Fragment]:
    """Those that are not merely a part of a drive that turns."""
    return fragments_in({drive: own for drive, own in drives.items() if not drive.turns})


def solve(
    drives: Segmented,
    method: str = "assembly",
    region_radius: float | None = None,
    all_sides: bool = False,
    target: str = "auto",
) -> Estimate:
    if method == "assembly":
        return assembled(drives, all_sides, target).result
    if method == "census":
        return census(fragments_in(drives), region_radius)
    raise InputError(f"there is no method {method!r}; choose {' or '.join(METHODS)}")


def assembled(drives: Segmented, all_sides: bool, target: str = "auto") -> Assembly:
    """The assembly, with the clusters in its result."""
    assembly = assemble(straight_passes(drives), [d for d in drives if d.turns], all_sides, target)
    result = assembly.result
    outline = result.polygons if result.status == "complete" else ()
    aside = set(result._set_aside if outline else ())
    fragments = [each for each in fragments_in(drives) if each.key not in aside]
    lengths, angles = cluster_fragments(fragments, outline)
    result = replace(result, length_clusters=tuple(lengths), angle_clusters=tuple(angles))
    return replace(assembly, result=result)
