"""Fragments as one flat table, which the ``fragments`` topic and the journal both carry.

Each pass is a PASS row, then a row for each piece and for each clearing. The pass's own columns
are repeated in all its rows, and a column that does not apply to a row is 0. Every float keeps
its 64 bits, so an estimate from the table equals one from the fragments themselves.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array
from .._model.fragment import CLEARING, PIECE, Fragment
from .checks import fault_in_fragment

VERSION = 1
PASS_ROW, PIECE_ROW, CLEARING_ROW = range(3)

# Ids come in halves because a PointCloud2 has no 64-bit integers.
ROW = np.dtype(
    [
        (name, kind)
        for kind, names in [
            ("<f8", "beam_angle max_range field_of_view spacing"),
            ("<f8", "start_x start_y end_x end_y start_slack end_slack centre spread noise"),
            ("<u4", "stream_high stream_low pass_high pass_low epoch readings strays count"),
            ("u1", "version kind start_kind end_kind misses_inferred opens_track"),
        ]
        for name in names.split()
    ]
)
_PASS_COLUMNS = (
    *("beam_angle", "max_range", "field_of_view", "spacing"),
    *("readings", "strays", "misses_inferred", "opens_track"),
)
_PIECE_COLUMNS = (
    *("start_kind", "end_kind", "start_slack", "end_slack"),
    *("centre", "spread", "count", "noise"),
)


class TableError(ValueError):
    """The table as a whole cannot be read."""


@dataclass(frozen=True)
class FragmentTable:
    """What a table held. A faulty pass is refused alone, and does not spoil its neighbours."""

    fragments: list[Fragment]
    refused: list[str]  # why, for each pass that was left out
    epoch: int = 0  # names the sender's run between two resets; 0 is none


def other_version(version: int) -> TableError:
    return TableError(
        f"it has version {version}, and this release reads version {VERSION}; "
        "upgrade fixedsense_ros here if the sender's is newer"
    )


def row_count(fragment: Fragment) -> int:
    return 1 + len(fragment.pieces) + len(fragment.clearings)


def to_rows(fragments: Iterable[Fragment], epoch: int = 0) -> Array:
    """(n,) of ROW."""
    fragments = list(fragments)
    table = np.zeros(sum(map(row_count, fragments)), ROW)
    table["version"] = VERSION
    table["epoch"] = epoch
    first = 0
    for fragment in fragments:
        last = first + row_count(fragment)
        _fill(table[first:last], fragment)
        first = last
    return table


def from_rows(table: Array) -> FragmentTable:
    """Read (n,) rows from anywhere. Columns are found by name, and unknown ones are ignored."""
    table = _with_our_columns(table)
    if not len(table):
        return FragmentTable([], [])
    if table["kind"][0] != PASS_ROW or table["kind"].max() > CLEARING_ROW:
        raise TableError("its rows are not passes, each followed by its pieces and clearings")
    if np.any(table["epoch"] != table["epoch"][0]):
        raise TableError("its rows differ in their epoch")
    fragments, refused = [], []
    for rows in np.split(table, np.flatnonzero(table["kind"] == PASS_ROW)[1:]):
        fragment = _read(rows)
        if fault := fault_in_fragment(fragment):
            refused.append(f"stream {fragment.stream_id:016x}: {fault}")
        else:
            fragments.append(fragment)
    return FragmentTable(fragments, refused, int(table["epoch"][0]))


def _with_our_columns(table: Array) -> Array:
    names = table.dtype.names or ()
    if "version" in names and np.any(table["version"] != VERSION):
        raise other_version(table["version"][table["version"] != VERSION][0])
    for name in ROW.names or ():
        if name not in names:
            raise TableError(f"it has no field {name!r}")
        if table.dtype[name].newbyteorder("<") != ROW[name]:
            raise TableError(f"its field {name!r} is {table.dtype[name]}, not {ROW[name]}")
    return table[list(ROW.names or ())].astype(ROW)


def _fill(rows: Array, fragment: Fragment) -> None:
    rows["stream_high"], rows["stream_low"] = divmod(int(fragment.stream_id), 2**32)
    rows["pass_high"], rows["pass_low"] = divmod(int(fragment.pass_id), 2**32)
    for name in _PASS_COLUMNS:
        rows[name] = getattr(fragment, name)
    pieces, clearings = rows[1 : 1 + len(fragment.pieces)], rows[1 + len(fragment.pieces) :]
    pieces["kind"] = PIECE_ROW
    for name in _PIECE_COLUMNS:
        pieces[name] = fragment.pieces[name]
    for end in ("start", "end"):
        pieces[f"{end}_x"] = fragment.pieces[end].real
        pieces[f"{end}_y"] = fragment.pieces[end].imag
    clearings["kind"] = CLEARING_ROW
    clearings["start_y"] = fragment.clearings["high"]
    clearings["end_y"] = fragment.clearings["low"]


def _read(rows: Array) -> Fragment:
    head = dict(zip(ROW.names or (), rows[0].item(), strict=True))
    walls, gaps = rows[rows["kind"] == PIECE_ROW], rows[rows["kind"] == CLEARING_ROW]
    pieces, clearings = np.zeros(len(walls), PIECE), np.zeros(len(gaps), CLEARING)
    for name in _PIECE_COLUMNS:
        pieces[name] = walls[name]
    for end in ("start", "end"):
        pieces[end].real, pieces[end].imag = walls[f"{end}_x"], walls[f"{end}_y"]
    clearings["high"], clearings["low"] = gaps["start_y"], gaps["end_y"]
    for flag in ("misses_inferred", "opens_track"):
        head[flag] = bool(head[flag])
    return Fragment(
        stream_id=head["stream_high"] << 32 | head["stream_low"],
        pass_id=head["pass_high"] << 32 | head["pass_low"],
        pieces=pieces,
        clearings=clearings,
        **{name: head[name] for name in _PASS_COLUMNS},
    )
