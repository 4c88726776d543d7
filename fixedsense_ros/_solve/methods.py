"""The two methods behind one call."""

from collections.abc import Sequence
from dataclasses import replace

from .._clusters import cluster_fragments
from .._mapping import Assembly, assemble
from .._model.drive import Drive
from .._model.errors import InputError
from .._model.fragment import Fragment
from .._model.result import Result, set_aside
from .._model.stream import Pass

METHODS = ("assembly", "census")


def solve(
    fragments: Sequence[Fragment],
    method: str = "assembly",
    region_radius: float | None = None,
    drives: Sequence[Drive] = (),
    all_sides: bool = False,
    passes: Sequence[Pass] = (),
) -> Result:
    """``fragments`` hold each pass once, those that saw nothing included."""
    if method == "assembly":
        return assembled(fragments, drives, all_sides, passes).result
    if method == "census":
        from .._census import census

        return census(fragments, region_radius)
    raise InputError(f"there is no method {method!r}; choose {' or '.join(METHODS)}")


def assembled(
    fragments: Sequence[Fragment],
    drives: Sequence[Drive],
    all_sides: bool,
    passes: Sequence[Pass] = (),
) -> Assembly:
    """The assembly, with the clusters in its result."""
    assembly = assemble(fragments, drives, all_sides, passes)
    result = assembly.result
    outline = result.polygons if result.status == "complete" else ()
    aside = set(set_aside(result) if outline else ())
    lengths, angles = cluster_fragments([f for f in fragments if f.key not in aside], outline)
    result = replace(result, length_clusters=tuple(lengths), angle_clusters=tuple(angles))
    return replace(assembly, result=result)
