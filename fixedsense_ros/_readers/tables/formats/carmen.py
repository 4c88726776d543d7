"""CARMEN's logs: a line for each message, which ends in its stamp, its host and the logger's time.

Of the odometry only tv and rv are read. The poses on the same lines are never converted.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...._model.errors import InputError, Problem
from ...._model.stream import Twists
from ...._settings import FleetSettings, StreamSettings
from ...messages.scans import Beam, beam_suffix
from ...messages.topic import Undecodable
from ...recording import Recording, SensorLog
from ..text import Line, Text

HEAD = 200_000  # characters; the parameters come first, and take less
# A logger may write one laser's scan in three forms. The first that the log has is read.
LASERS = {
    "front": ("ROBOTLASER1", "FLASER", "RAWLASER1"),
    "rear": ("ROBOTLASER2", "RLASER", "RAWLASER2"),
}
# The old forms state no angles. These are the degrees between so many rays of a SICK.
SICK = {180: 1.0, 181: 1.0, 360: 0.5, 361: 0.5, 400: 0.25, 401: 0.25}
SPOILT = "it is cut short, or has a word for a number", "complete or delete such lines"
NO_RATES = (
    "its tv and rv are 0 or missing, and its poses are never read",
    "log the odometry's velocities, or give --speed V (m/s) for straight passes",
)

_MESSAGE = re.compile(r"^(ODOM|[FR]LASER|R(OBOT|AW)LASER\d)([ \t]+[-+\d.e]+){6}", re.MULTILINE)


def is_carmen(text: Text) -> bool:
    return bool(_MESSAGE.search(text.content, 0, HEAD))


def read(text: Text, topic: str, fleet: FleetSettings) -> Recording:
    """The streams are named topic/front and topic/rear."""
    lines: dict[str, list[Line]] = defaultdict(list)
    for number, line in enumerate(text.content.split("\n"), 1):
        lines["".join(line.split(maxsplit=1)[:1])].append((number, line))
    pairs = (line.split()[1:3] for _, line in lines["PARAM"])
    parameters = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
    recording, lasers = text.recording, {}
    for side, forms in LASERS.items():
        if form := next((form for form in forms if lines[form]), None):
            lasers[side] = fleet.for_topic(f"{topic}/{side}").scan_angle or ()
            for angle in lasers[side]:
                name = f"{topic}/{side}{beam_suffix(angle, lasers[side])}"
                _add_beam(text, name, angle, lines[form], _Laser(side, parameters), topic)
    if not lasers:
        raise InputError(f"{text.name}: this CARMEN log has no laser; give one with FLASER lines")
    if not any(lasers.values()):
        raise InputError(
            f"{text.name}: to use this CARMEN log's scans, set scan_angle in a parameter file, or "
            "give --scan-angle RAD,RAD"
        )
    for form in ("ODOM", "ROBOTLASER1"):
        time, speed, yaw_rate = np.reshape(text.parsed(lines[form], _rates, *SPOILT), (-1, 3)).T
        if speed.any():
            recording.twists[f"{topic}/odom"] = Twists(time, speed, np.zeros(len(time)), yaw_rate)
            return recording
    if fleet.for_topic(topic).speed is None:
        raise InputError(str(Problem(text.name, *NO_RATES)))
    return recording


class _Laser:
    """What the log's parameters say of one."""

    def __init__(self, side: str, parameters: dict[str, str]) -> None:
        def given(name: str) -> float | None:
            try:
                return value if math.isfinite(value := float(parameters[name])) else None
            except (KeyError, ValueError):
                return None

        self.reach = given(f"robot_{side}_laser_max") or math.nan
        self.resolution = given(f"laser_{side}_laser_resolution")
        angle, offset = (given(f"robot_{side}laser_{name}offset") for name in ("angular_", ""))
        # Releases differ in the sign of the rear laser's offset, so the fit finds that.
        is_placed = offset is not None and side == "front"
        self.mounting = StreamSettings(
            beam_angle=angle or math.pi * (side == "rear"),
            mount_x=offset if is_placed else None,
            mount_y=given("robot_frontlaser_side_offset") or 0.0 if is_placed else None,
        )

    def read(self, beam: Beam, words: list[str]) -> tuple[float, ...]:
        """The stamp, the range, the reach and the angle."""
        is_old = words[0] in ("FLASER", "RLASER")
        start = 2 if is_old else 9
        if not 0 < (count := int(words[start - 1])) < len(words) - start - (7 if is_old else 2):
            raise ValueError
        if is_old:
            step = math.radians(SICK.get(count) or self.resolution or 180 / max(count - 1, 1))
            first, reach = -step * (count // 2 if count in SICK else (count - 1) / 2), self.reach
        else:
            first, _, step, reach = map(float, words[2:6])
        value, said = beam.read(first, step, count, (0, reach), lambda k: float(words[start + k]))
        return _stamp(words), value, reach, said[3]


def _add_beam(
    text: Text, name: str, angle: float, lines: list[Line], laser: _Laser, vehicle: str
) -> None:
    beam = Beam(angle)
    try:
        rows = text.parsed(lines, lambda line: laser.read(beam, line.split()), *SPOILT)
    except Undecodable as error:
        text.recording.problems.append(Problem(name, f"its scans {error.args[0]}", error.args[1]))
        return
    if rows:
        time, ranges, reach, angles = np.transpose(rows)
        stated = {"max_range": float(np.median(reach)), "beam_offset": float(angles[-1])}
        implied = replace(laser.mounting, speed_topic=f"{vehicle}/odom", vehicle=vehicle)
        text.recording.readings.append(SensorLog(name, time, ranges, stated, implied=implied))


def _rates(line: str) -> tuple[float, float, float]:
    words, at = line.split(), 4
    if words[0] != "ODOM":  # past the rays, any remissions, and two poses
        at = 9 + int(words[8])
        at += 6 + (1 + int(words[at]) if words[at].isdigit() else 0)
    if len(words) < at + 5:
        raise ValueError
    return _stamp(words), float(words[at]), float(words[at + 1])


def _stamp(words: list[str]) -> float:
    """It stands before the host, which some logs end in. If it is unset, the logger's serves."""
    host = next((k for k in (-2, -1) if not re.fullmatch(r"[-+]?\d*\.\d*|-", words[k])), None)
    if host is None or not math.isfinite(stamp := float(words[host - 1]) or float(words[-1])):
        raise ValueError
    return stamp
