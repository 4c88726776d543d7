"""What earlier releases stored, as stretches. Nothing else knows these formats.

Journal 1 and the table ``fragments`` hold each straight pass as rows of its pieces. Journal 2 adds
the tables ``passes``, which holds those rows again with their readings, and ``drives``.
"""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from struct import Struct

import numpy as np

from .._drives.rates import TICK
from .._model.arrays import Array
from .._model.drive import Sensor, Stretch
from .._model.fragment import CLEARING, PIECE, Fragment
from .schema import STRETCHES, VERSION, checked, write
from .table import MOST_UNPACKED, Reader, Table, TableError, read_sensors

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
PASS_ROW, PIECE_ROW, CLEARING_ROW = range(3)
TABLE = Struct("<HI")  # version, epoch
PASS = Struct("<IIIdd")  # the numbers of zlib's bytes, rows and readings; first distance, variance
STRETCH = Struct("<QQHII")  # vehicle, drive, and the numbers of sensors, samples and readings
SAMPLE = np.dtype([("time", "<f8"), ("forward", "<f4"), ("left", "<f4"), ("yaw_rate", "<f4")])
READING = np.dtype([("time", "<f8"), ("range", "<f4"), ("sensor", "<u2")])
PACE = 0.1  # max_ranges a second, at which a pass is taken to go, since it was stored by distance


@dataclass(eq=False)
class OldTables:
    """Takes in old tables in any order. Each method raises TableError."""

    _passes: dict[tuple[int, int], tuple[Fragment, Stretch]] = field(default_factory=dict)
    _drives: list[Stretch] = field(default_factory=list)

    def add_points(self, points: Array) -> None:
        """Those of a message of any of the three tables."""
        if points.dtype.names == ("passes",):
            self.add_passes(points.tobytes())
        elif points.dtype.names == ("stretches",):
            self.add_drives(points.tobytes())
        else:
            self.add_fragments(points)

    def add_fragments(self, rows: Array) -> None:
        for fragment in _fragments(rows):
            self._keep(fragment, _as_stretch(fragment, np.zeros(0), np.zeros(0), 0.0))

    def add_passes(self, data: bytes) -> None:
        records = _records(data)
        while records:
            size, rows, readings, _, variance = records.numbers(PASS)
            body = records.inflated(size, MOST_UNPACKED)
            if len(own := list(_fragments(body.column(ROW, rows)))) != 1:
                raise TableError("a record does not hold exactly one pass")
            steps, ranges = body.column("<f4", readings), body.column("<f4", readings)
            self._keep(own[0], _as_stretch(own[0], steps, ranges, variance))

    @np.errstate(all="ignore")
    def add_drives(self, data: bytes) -> None:
        records = _records(data)
        while records:
            vehicle, drive, *counts = records.numbers(STRETCH)
            sensors = read_sensors(records, counts[0])
            rates, readings = records.column(SAMPLE, counts[1]), records.column(READING, counts[2])
            velocity = rates["forward"].astype(float) + 1j * rates["left"]
            motion = rates["time"].copy(), velocity, rates["yaw_rate"].astype(float)
            ranges, sensor = readings["range"].astype(float), readings["sensor"].astype(np.intp)
            rows = readings["time"].copy(), ranges, sensor
            self._drives.append(Stretch(vehicle, drive, *motion, sensors, *rows))

    def converted(self) -> tuple[Table, Table]:
        """What is to be used, and the passes that only repeat the readings of drives that turn."""
        driven = {sensor.stream_id for stretch in self._drives for sensor in stretch.sensors}
        used, doubled = Table(), Table()
        for fragment, stretch in self._passes.values():
            if len(fragment.pieces) or fragment.strays or fragment.opens_track:  # else withdrawn
                (doubled if fragment.stream_id in driven else used).admit(stretch)
        for stretch in self._drives:
            used.admit(stretch)
        return used, doubled

    def has_readings(self, key: tuple[int, int]) -> bool:
        return key in self._passes and not self._passes[key][1].fragment

    def _keep(self, fragment: Fragment, stretch: Stretch) -> None:
        """A pass replaces a shorter view of itself, but its bare pieces never its readings."""
        other, held = self._passes.get(fragment.key, (fragment, stretch))
        if (fragment.readings, not stretch.fragment) >= (other.readings, not held.fragment):
            self._passes[fragment.key] = fragment, stretch


def migrate(database: sqlite3.Connection) -> list[str]:
    """Bring a journal up to date, within the caller's transaction.

    What the earlier release had let go for want of room comes back. Returns notes for the user.
    """
    names = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    targets: dict[int, OldTables] = defaultdict(OldTables)

    def blobs(table: str, column: str) -> Iterator[tuple[OldTables, bytes]]:
        query = f"SELECT target, crc, {column} FROM {table} ORDER BY rowid"
        for target, crc, blob in database.execute(query).fetchall() if table in names else ():
            yield targets[target], checked(crc, blob, column)

    if "passes" not in names:
        raise ValueError("it has no table of passes")
    for tables, blob in blobs("passes", "fragment"):
        tables.add_fragments(np.frombuffer(blob, ROW))
    # Each holds its own pieces, which tell better than ``fragment_crc`` whether it is the latest.
    for tables, blob in blobs("readings", "pass"):
        tables.add_passes(blob)
    for tables, blob in blobs("stretches", "stretch"):
        tables.add_drives(blob)
    query = "SELECT target, stream_id, pass_id FROM readings"
    read = database.execute(query).fetchall() if "readings" in names else ()
    stale = sum(not targets[target].has_readings((stream, key)) for target, stream, key in read)
    for table in names & {"passes", "readings", "stretches"}:
        database.execute(f"DROP TABLE {table}")
    database.execute(STRETCHES)
    for target, tables in targets.items():
        used, doubled = tables.converted()
        if refused := used.refused + doubled.refused:
            raise ValueError(refused[0])
        for stretch in used.stretches:
            write(database, target, stretch)
        for stretch in doubled.stretches:
            write(database, target, stretch, is_kept=False)
    database.execute("UPDATE stretches SET readings = 0 WHERE NOT kept")  # the drives hold them
    database.execute(f"PRAGMA user_version = {VERSION}")
    note = f"{stale} passes are used as stored wall segments, since their readings are incomplete"
    return [note] * bool(stale)


def _records(data: bytes) -> Reader:
    records = Reader(data)
    _check_versions([records.numbers(TABLE)[0]])
    return records


def _check_versions(versions: Iterable[int]) -> None:
    if others := set(versions) - {1}:
        raise TableError(f"it has version {max(others)}, which this release does not know")


def _fragments(table: Array) -> Iterator[Fragment]:
    """Columns are found by name, and unknown ones are ignored."""
    for name in ROW.names or ():
        if (
            name not in (table.dtype.names or ())
            or table.dtype[name].newbyteorder("<") != ROW[name]
        ):
            raise TableError(f"it has no field {name!r} of {ROW[name]}")
    _check_versions(table["version"].tolist())
    if len(table) and (table["kind"][0] != PASS_ROW or table["kind"].max() > CLEARING_ROW):
        raise TableError("its rows are not passes, each followed by its pieces and clearings")
    for rows in np.split(table, np.flatnonzero(table["kind"] == PASS_ROW))[1:]:
        head = dict(zip(rows.dtype.names or (), rows[0].item(), strict=True))
        walls, gaps = rows[rows["kind"] == PIECE_ROW], rows[rows["kind"] == CLEARING_ROW]
        pieces, clearings = np.zeros(len(walls), PIECE), np.zeros(len(gaps), CLEARING)
        for name in set(PIECE.names or ()) - {"start", "end"}:
            pieces[name] = walls[name]
        for end in ("start", "end"):
            pieces[end].real, pieces[end].imag = walls[f"{end}_x"], walls[f"{end}_y"]
        clearings["high"], clearings["low"] = gaps["start_y"], gaps["end_y"]
        stream, key = (head[f"{n}_high"] << 32 | head[f"{n}_low"] for n in ("stream", "pass"))
        names = "beam_angle", "max_range", "field_of_view", "spacing", "readings", "strays"
        own = {name: head[name] for name in names}
        own |= {name: bool(head[name]) for name in ("misses_inferred", "opens_track")}
        yield Fragment(stream, key, pieces, clearings, **own)


@np.errstate(all="ignore")
def _as_stretch(fragment: Fragment, steps: Array, ranges: Array, variance: float) -> Stretch:
    speed = float(np.float32(PACE * fragment.max_range))
    time = np.round(np.cumsum(steps, dtype=float) / speed / TICK) * TICK
    stated = math.nan, math.nan, fragment.field_of_view, variance, fragment.misses_inferred
    sensor = Sensor(fragment.stream_id, fragment.beam_angle, fragment.max_range, *stated)
    ends = np.unique(np.append(0, time[-1:]))
    velocity, yaw_rate = np.full(len(ends), speed, complex), np.zeros(len(ends))
    readings = (sensor,), time, ranges.astype(float), np.zeros(len(time), np.intp)
    stretch = Stretch(fragment.stream_id, fragment.pass_id, ends, velocity, yaw_rate, *readings)
    return replace(
        stretch, opens_track=fragment.opens_track, fragment=None if len(time) else fragment
    )
