"""What became of each stream, as text for a terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._drives import Driving, Report
from .._drives.clipping import readings_by_stream
from .._model.errors import Problem
from .._model.fates import Fate
from .._model.fragment import PIECE, End, Fragment
from .._streams.runs import integral
from .formatting import decimals
from .layout import bulleted, rows_tabulated, tabulated, wrapped

# A few strays are normal: a wall too short for three readings, a cone's arcs, wild readings.
# A pass is named if they exceed this share of its hits, and of its rows, and this number.
MANY_OF_HITS, MANY_OF_ROWS, MANY = 0.5, 0.05, 5


@dataclass(frozen=True, eq=False)
class PassReport:
    title: str
    fragment: Fragment
    set_aside: bool = False


@dataclass(frozen=True, eq=False)
class StreamReport:
    name: str
    stream_id: int
    passes: Sequence[PassReport]
    readings: int
    read: Report | None  # a journal holds no stream as it was read


def format_inspection(
    reports: Sequence[StreamReport],
    problems: Sequence[Problem],
    notes: Sequence[str],
    driving: Driving,
    detailed: bool,
) -> list[list[str]]:
    """A row for each stream and each drive, then what was set aside, and the notes.

    ``problems`` are the reader's. If ``detailed``, every piece is listed too.
    """
    straight = [report for report in reports if report.stream_id not in driving.turning_streams]
    reasons = [*map(str, problems), *(line for one in straight for line in _why_set_aside(one))]
    return [
        rows_tabulated(list(map(_row, reports))),
        *_drives(reports, driving),
        *(_pieces(one) for report in reports for one in report.passes if detailed),
        bulleted("Set aside", reasons) or ["Nothing was set aside."],
        bulleted("Notes", notes),
    ]


def _row(report: StreamReport) -> dict[str, object]:
    pieces = np.concatenate([np.zeros(0, PIECE), *(one.fragment.pieces for one in report.passes)])
    noise = np.median(np.repeat(pieces["noise"], pieces["count"])) if len(pieces) else 0.0
    usable = report.read if report.read and not report.read.problem else None
    return {
        "stream": report.name,
        "readings": report.readings,
        "rate (Hz)": _figure(report.read.rate if report.read else 0.0, 3),
        "noise (m)": _figure(noise, 2),
        "misses": usable.misses if usable else "-",
        "as": usable.spelling if usable and usable.spelling != "auto" else "-",
        "lost": usable.lost if usable else "-",
        "passes": len(report.passes),
        "pieces": len(pieces),
        "strays": sum(one.fragment.strays for one in report.passes),
        "set aside": sum(one.set_aside for one in report.passes),
    }


def _drives(reports: Sequence[StreamReport], driving: Driving) -> list[list[str]]:
    """The drives in which these streams serve, and what became of each stream's readings."""
    shown = {report.stream_id for report in reports}
    drives = [d for d in driving.turning if any(s.stream_id in shown for s in d.sensors)]
    if not drives:
        return []
    names = {d.vehicle_id: f"{d.vehicle_id:016x}" for d in drives} | driving.vehicles
    drives.sort(key=lambda drive: names[drive.vehicle_id])
    used = readings_by_stream(*drives)
    rows = [
        {
            "vehicle": names[drive.vehicle_id],
            "sensors": len(drive.sensors),
            "readings": len(drive.range),
            "time (s)": _figure(drive.time[-1], 3),
            "way (m)": _figure(integral(drive.time, np.abs(drive.velocity))[-1], 3),
            "turned left (deg)": round(np.degrees(integral(drive.time, drive.yaw_rate)[-1])),
        }
        for drive in drives
    ]
    streams = [
        {
            "stream": report.name,
            "in drives": used[report.stream_id],
            "thinned": report.read.fates[Fate.THINNED] if report.read else "-",
            "without rates": report.read.fates[Fate.NO_SPEED] if report.read else "-",
        }
        for report in reports
        if report.stream_id in used
    ]
    return [
        ["Drives, by the rates as reported", *rows_tabulated(rows)],
        ["Their readings", *rows_tabulated(streams)],
    ]


def _why_set_aside(report: StreamReport) -> Iterable[str]:
    if report.read and report.read.problem:
        yield str(report.read.problem)
    for one in report.passes:
        strays = one.fragment.strays
        hits = strays + one.fragment.pieces["count"].sum()
        if one.set_aside:
            yield (
                f"{one.title}: it fits the other passes only as a mirror image; "
                "check the sign of its beam angle"
            )
        elif strays > max(MANY_OF_HITS * hits, MANY_OF_ROWS * one.fragment.readings, MANY):
            yield (
                f"{one.title}: {strays} of {hits} ranges lie on no straight wall; a wall needs "
                "three readings in line, so drive slower, sample faster or check the sensor"
            )


def _pieces(one: PassReport) -> list[str]:
    title, fragment, pieces = one.title, one.fragment, one.fragment.pieces
    lines = wrapped(
        f"{title}: {fragment.readings} readings, beam at {np.degrees(fragment.beam_angle):.1f} deg"
        + ("" if len(pieces) else ", no piece")
    )
    if len(pieces) == 0:
        return lines
    # A fragment runs counter-clockwise, which is backwards for a beam on the right.
    first, last = ("start", "end") if fragment.beam_angle > 0 else ("end", "start")
    pieces = pieces if fragment.beam_angle > 0 else pieces[::-1]
    lengths = np.abs(pieces["end"] - pieces["start"])
    metres = f"{{:.{decimals(lengths.max(), 4)}f}}".format
    travelled = -1 / np.sin(fragment.beam_angle)
    return lines + tabulated(
        ("from (m)", map(metres, pieces[first].imag * travelled)),
        ("at a", (End(kind).name.lower() for kind in pieces[f"{first}_kind"])),
        ("to (m)", map(metres, pieces[last].imag * travelled)),
        ("at a", (End(kind).name.lower() for kind in pieces[f"{last}_kind"])),
        ("length (m)", map(metres, lengths)),
        ("readings", pieces["count"]),
        ("noise (m)", (_figure(noise, 2) for noise in pieces["noise"])),
    )


def _figure(value: float, digits: int) -> str:
    return f"{value:.{decimals(value, digits)}f}" if value > 0 else "-"
