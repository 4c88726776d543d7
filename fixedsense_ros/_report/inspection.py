"""What became of each stream, as text for a terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._drives import Driving, Report
from .._drives.clipping import readings_by_stream
from .._model.arrays import Array
from .._model.drive import Drive
from .._model.errors import Problem
from .._model.fates import Fate
from .._model.fragment import PIECE, End, Fragment
from .._model.result import Estimate
from .._streams.runs import integral
from .formatting import decimals, printable
from .layout import bulleted, tabulated, wrapped

# A few strays are normal: a wall too short for three readings, a cone's arcs, wild readings.
# A pass is named if they exceed this share of its hits, and of its rows, and this number.
MANY_OF_HITS, MANY_OF_ROWS, MANY = 0.5, 0.05, 5


@dataclass(frozen=True, eq=False)
class StreamReport:
    name: str
    stream_id: int
    fragments: Sequence[Fragment]  # one for each pass
    readings: int
    read: Report | None = None  # a journal holds no stream as it was read

    @property
    def pieces(self) -> Array:
        return np.concatenate([np.zeros(0, PIECE), *(each.pieces for each in self.fragments)])


def format_inspection(
    reports: Sequence[StreamReport],
    problems: Sequence[Problem],
    notes: Sequence[str],
    result: Estimate,
    driving: Driving,
    detailed: bool = False,
) -> str:
    """A row for each stream and each drive, then what was set aside, the notes and the verdict.

    ``problems`` are the reader's. If ``detailed``, every piece is listed too.
    """
    aside, driven = set(result._set_aside), driving.turning_streams
    reasons = [str(problem) for problem in problems]
    reasons += [
        line
        for report in reports
        if report.stream_id not in driven
        for line in _why_set_aside(report, aside)
    ]
    blocks = [_table([_row(report, aside) for report in reports]), *_drives(reports, driving)]
    if detailed:
        blocks += [
            _pieces(f"{report.name}, pass {number}", fragment)
            for report in reports
            for number, fragment in enumerate(report.fragments, 1)
        ]
    blocks += [
        bulleted("Set aside", reasons) or ["Nothing was set aside."],
        bulleted("Notes", notes),
    ]
    blocks.append(wrapped(f"Status: {result.status}. {result.reason}"))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _table(rows: Sequence[dict[str, str]]) -> list[str]:
    return tabulated(*((key, [row[key] for row in rows]) for key in rows[0])) if rows else []


def _row(report: StreamReport, aside: set[tuple[int, int]]) -> dict[str, str]:
    read, pieces = report.read, report.pieces
    noise = np.median(np.repeat(pieces["noise"], pieces["count"])) if len(pieces) else 0.0
    usable = read is not None and read.problem is None
    return {
        "stream": printable(report.name),
        "readings": str(report.readings),
        "rate (Hz)": _figure(read.rate if read else 0.0, 3),
        "noise (m)": _figure(noise, 2),
        "misses": str(read.misses) if read and usable else "-",
        "as": read.spelling if read and usable and read.spelling != "auto" else "-",
        "lost": str(read.lost) if read and usable else "-",
        "passes": str(len(report.fragments)),
        "pieces": str(len(pieces)),
        "strays": str(sum(fragment.strays for fragment in report.fragments)),
        "set aside": str(sum(fragment.key in aside for fragment in report.fragments)),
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
    fates = {"thinned": Fate.THINNED, "without rates": Fate.NO_SPEED}
    streams = [
        {"stream": printable(report.name), "in drives": str(used[report.stream_id])}
        | {
            name: str(report.read.fates[fate]) if report.read else "-"
            for name, fate in fates.items()
        }
        for report in reports
        if report.stream_id in used
    ]
    return [
        [
            "Drives, by the rates as reported",
            *_table([_drive_row(names[d.vehicle_id], d) for d in drives]),
        ],
        ["Their readings", *_table(streams)],
    ]


def _drive_row(vehicle: str, drive: Drive) -> dict[str, str]:
    return {
        "vehicle": printable(vehicle),
        "sensors": str(len(drive.sensors)),
        "readings": str(len(drive.range)),
        "time (s)": _figure(drive.time[-1], 3),
        "way (m)": _figure(integral(drive.time, np.abs(drive.velocity))[-1], 3),
        "turned left (deg)": str(round(np.degrees(integral(drive.time, drive.yaw_rate)[-1]))),
    }


def _why_set_aside(report: StreamReport, aside: set[tuple[int, int]]) -> Iterable[str]:
    if report.read is not None and report.read.problem is not None:
        yield str(report.read.problem)
    for number, fragment in enumerate(report.fragments, 1):
        hits = fragment.strays + fragment.pieces["count"].sum()
        if fragment.key in aside:
            yield (
                f"{report.name}, pass {number}: it fits the other passes only as a mirror image; "
                "check the sign of its beam angle"
            )
        elif fragment.strays > max(MANY_OF_HITS * hits, MANY_OF_ROWS * fragment.readings, MANY):
            yield (
                f"{report.name}, pass {number}: {fragment.strays} of {hits} ranges lie on no "
                "straight wall; a wall needs three readings in line, so drive slower, sample "
                "faster or check the sensor"
            )


def _pieces(title: str, fragment: Fragment) -> list[str]:
    pieces = fragment.pieces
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
        ("readings", map(str, pieces["count"])),
        ("noise (m)", (_figure(noise, 2) for noise in pieces["noise"])),
    )


def _figure(value: float, digits: int) -> str:
    return f"{value:.{decimals(value, digits)}f}" if value > 0 else "-"
