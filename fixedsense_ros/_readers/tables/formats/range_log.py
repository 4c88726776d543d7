"""Tables with a row for each reading: the range log, and the exports of one Range topic."""

import re
from dataclasses import replace
from math import isnan

import numpy as np

from ...._model.arrays import Array
from ...._model.errors import InputError
from ...._streams.logs import ECHO
from ...recording import Recording, by_stream
from .. import cells, units
from ..columns import Labels
from ..headings import meanings
from ..sheet import Row, Sheet
from .known_columns import CLOCK, find_columns, read_timed

Named = tuple[list[tuple[str, str]], Array]  # each stream and its vehicle, and each row's stream

# 100 times the paper's fleet. More than this is rather a column of ids taken for the vehicles.
MAX_STREAMS = 200_000
ESSENTIAL = ("time", "range")
# Without a vehicle column, the file is the vehicle. But these are rather such a column.
_LIKE_VEHICLE = re.compile(r"(veh\w*|v[a-z]*cle|(car|robot|agent|drone|rover)?[ _]?(id|name|no)?)")
# What `ros2 topic echo --csv` prints for a Range, without saying so. Humble has no variance.
ECHO_HEADER = (
    *("header.stamp.sec", "header.stamp.nanosec", "header.frame_id"),
    *("radiation_type", "field_of_view", "min_range", "max_range", "range", "variance"),
)


def is_header(row: Row) -> bool:
    """Whether this is the header of a range log, or of rostopic's or bagpy's export."""
    names = meanings(row)
    return "range" in names and bool(names & {"time", "stamp", "sec"})


def bare_header(row: Row) -> tuple[str, ...] | None:
    """The columns of a table of two numbers, which can only be these."""
    is_bare = len(row) > 1 and not "".join(row[2:]).strip()
    return ESSENTIAL if is_bare and not any(map(isnan, map(cells.number_or_nan, row[:2]))) else None


def echo_header(row: Row) -> tuple[str, ...] | None:
    """The columns of ``ros2 topic echo --csv``, if this is one of its rows."""
    if len(row) < 8 or "".join(row[9:]).strip():
        return None
    sec, nanosec, frame, radiation, cone, nearest, farthest = map(cells.number_or_nan, row[:7])
    fits = sec.is_integer() and nanosec.is_integer() and radiation.is_integer()
    # A table of numbers under unknown headings must not pass for this. A frame's name rules that
    # out. Where the frame is a number too, the other fields must be those of a sound Range.
    if not isnan(frame):
        fits &= 0 <= nanosec < 1e9 and radiation in (0, 1) and cone >= 0 and 0 <= nearest < farthest
    return ECHO_HEADER[: len(row)] if fits else None


def read(sheet: Sheet, topic: str) -> Recording:
    """The table's streams. ``topic`` names them where there is no vehicle column."""
    found = find_columns(sheet)
    naming = ("vehicle", "sensor") if "vehicle" in found else ("sensor", "frame")
    for heading in sheet.header if "vehicle" not in found else ():
        if heading.strip() and _LIKE_VEHICLE.fullmatch(heading.strip().lower()[:40]):
            raise sheet.error(
                f"the header has no vehicle column; rename {cells.shown(heading)} to vehicle if it "
                "names the vehicles, or else delete it"
            )
    known = found.keys() - (() if "azimuth" in found else ECHO)
    wanted = {name: found[name] for name in (*units.OF_COLUMN, *CLOCK) if name in known}
    table = read_timed(sheet, wanted, [found[name].index for name in naming if name in found])
    if "vehicle" not in found:
        names, codes = _by_frame(topic, table.labels, len(table.lines), "sensor" in found)
    elif len(unnamed := table.lines[table.labels[0].where(lambda name: not name)]):
        raise sheet.text.error(unnamed[0], "the row names no vehicle; fill the column in every row")
    else:
        names, codes = stream_names(*table.labels)
    if len(names) > MAX_STREAMS:
        raise InputError(
            f"{sheet.text.name}: more than {MAX_STREAMS:,} streams; "
            "check that the vehicle column names vehicles, not rows"
        )
    is_export = not {"vehicle", "sensor"} & found.keys()
    for log in by_stream(names, codes, table.numbers):
        sheet.text.recording.readings.append(replace(log, topic=topic) if is_export else log)
    return sheet.text.recording


def stream_names(vehicles: Labels, sensors: Labels | None = None) -> Named:
    """The streams' names, as vehicle/sensor, and the stream of each row."""
    if sensors is None:
        return [(name, name) for name in vehicles.names], vehicles.codes
    pairs = vehicles.codes.astype(np.int64) * len(sensors.names) + sensors.codes
    distinct, codes = np.unique(pairs, return_inverse=True)
    names = []
    for vehicle, sensor in (divmod(pair, len(sensors.names)) for pair in distinct.tolist()):
        own = vehicles.names[vehicle]
        names.append(("/".join(filter(None, (own, sensors.names[sensor]))), own))
    return names, codes


def _by_frame(topic: str, labels: list[Labels], rows: int, is_rig: bool) -> Named:
    """Several sensors may share a file or a topic, and then only a column tells them apart."""
    vehicle = topic if is_rig else ""
    if not labels or len(labels[0].names) == 1:
        return [(topic, vehicle)], np.zeros(rows, np.int32)
    return [(f"{topic}/{name.strip('/')}", vehicle) for name in labels[0].names], labels[0].codes
