"""Tables with a row for each reading: the range log, and the exports of one Range topic."""

from math import isnan, nan

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..recording import MAX_STREAMS, Recording, by_stream
from . import cells, units
from .columns import Column, Labels
from .headings import meaning, meanings
from .sheet import Row, Sheet
from .tolerant import read_columns

Named = tuple[list[tuple[str, str]], Array]  # each stream and its vehicle, and each row's stream

ESSENTIAL = ("vehicle", "time", "range")
# What `ros2 topic echo --csv` prints for a Range, without saying so. Humble has no variance.
ECHO_HEADER = (
    "header.stamp.sec",
    "header.stamp.nanosec",
    "header.frame_id",
    "radiation_type",
    "field_of_view",
    "min_range",
    "max_range",
    "range",
    "variance",
)


def is_header(row: Row) -> bool:
    """Whether this is the header of a range log, or of rostopic's or bagpy's export."""
    names = meanings(row)
    return names >= {*ESSENTIAL} or names >= {"range", "stamp"} or names >= {"range", "sec"}


def echo_header(row: Row) -> tuple[str, ...] | None:
    """The columns of ``ros2 topic echo --csv``, if this is one of its rows."""
    if len(row) < 8 or "".join(row[9:]).strip():
        return None
    sec, nanosec, frame, radiation, cone, nearest, farthest = map(_number_or_nan, row[:7])
    fits = sec.is_integer() and nanosec.is_integer() and radiation.is_integer()
    # A table of numbers under unknown headings must not pass for this. A frame's name rules that
    # out. Where the frame is a number too, the other fields must be those of a sound Range.
    if not isnan(frame):
        fits &= 0 <= nanosec < 1e9 and radiation in (0, 1) and cone >= 0 and 0 <= nearest < farthest
    return ECHO_HEADER[: len(row)] if fits else None


def _number_or_nan(cell: str) -> float:
    try:
        return cells.number(cell)
    except ValueError:
        return nan


def read(sheet: Sheet, topic: str) -> Recording:
    """The table's streams. ``topic`` names them where there is no vehicle column."""
    found = find_columns(sheet)
    naming = ("vehicle", "sensor") if "vehicle" in found else ("frame",)
    texts = [found[name].index for name in naming if name in found]
    clock = ["sec", "nanosec"] if "sec" in found else ["stamp" if "stamp" in found else "time"]
    wanted = [*clock, *(name for name in units.OF_COLUMN if name != "time")]
    numbers, labels = read_columns(sheet, {n: found[n] for n in wanted if n in found}, texts)

    time = numbers.pop(clock[0])
    if "nanosec" in numbers:
        time = time + 1e-9 * numbers.pop("nanosec")
    require_times(sheet, time)
    if "vehicle" in found:
        names, codes = _by_vehicle(sheet, labels)
    else:
        names, codes = _by_frame(topic, labels, len(time))
    if len(names) > MAX_STREAMS:
        raise InputError(
            f"{sheet.text.name}: more than {MAX_STREAMS:,} streams; "
            "check that the vehicle column names vehicles, not rows"
        )
    return Recording(by_stream(names, codes, {"time": time, **numbers}))


def find_columns(sheet: Sheet) -> dict[str, Column]:
    """The columns that we know, by name."""
    found: dict[str, Column] = {}
    for index, heading in enumerate(sheet.header):
        if not (match := meaning(heading)):
            continue
        name, unit = match[0], match[1] or sheet.units.get(index, "")
        if name in found:
            first = cells.shown(sheet.header[found[name].index])
            raise sheet.text.error(
                sheet.skip,
                f"the columns {first} and {cells.shown(heading)} both give the {name}; "
                "rename or delete one",
            )
        known = units.OF_COLUMN.get("time" if name == "stamp" else name, units.NONE)
        if heading.strip().lower() == "field.header.stamp":  # rostopic counts nanoseconds
            unit = "ns"
        if known and unit and unit not in known:
            raise sheet.text.error(
                sheet.skip,
                f"the unit {cells.shown(unit)} of {name} is unknown; use {next(iter(known))}",
            )
        found[name] = Column(index, known, known.get(unit, 1.0))
    return found


def require_times(sheet: Sheet, time: Floats) -> None:
    """Refuse the first row whose time is empty or not finite."""
    if not (finite := np.isfinite(time)).all():
        raise sheet.error_at(int(finite.argmin()), "the row has no time; give one or delete it")


def _by_vehicle(sheet: Sheet, labels: list[Labels]) -> Named:
    vehicles = labels[0]
    if "" in vehicles.names:
        row = int((vehicles.codes == vehicles.names.index("")).argmax())
        raise sheet.error_at(row, "the row names no vehicle; fill the column in every row")
    return stream_names(*labels)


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


def _by_frame(topic: str, labels: list[Labels], rows: int) -> Named:
    """Several sensors may share a topic, and then only their frames tell them apart."""
    if not labels or len(labels[0].names) == 1:
        return [(topic, "")], np.zeros(rows, np.int32)
    return [(f"{topic}/{frame.strip('/')}", "") for frame in labels[0].names], labels[0].codes
