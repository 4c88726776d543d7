"""The CSV of the Crazyflie's client: a file for each log block, and a folder for each session.

Only the variables named here are read, so a position or an attitude in the table is never touched.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...._model.errors import Problem
from ...._model.fates import Fate
from ...._model.stream import Twists
from ...._settings import StreamSettings
from ...messages.rates import IN_A_WORLD_FRAME
from ...recording import Recording, SensorLog
from .. import units
from ..columns import Column
from ..headings import meanings
from ..sheet import Row, Sheet
from .known_columns import read_timed

# The Multi-ranger deck's VL53L1X sensors, in mm. Its codes for a miss are far above their reach.
BEAMS = {"front": 0.0, "left": math.pi / 2, "back": math.pi, "right": -math.pi / 2}
SENSOR = {"max_range": 4.0, "field_of_view": math.radians(27)}
UPRIGHT = "range.up", "range.zrange"
# Each with its factor to SI. The first that a table has is read.
BODY_SPEEDS = {
    ("kalman.statepx", "kalman.statepy"): 1.0,
    ("kalman_states.vx", "kalman_states.vy"): 1.0,
}
WORLD_SPEEDS = {
    ("stateestimate.vx", "stateestimate.vy"): 1.0,
    ("stateestimatez.vx", "stateestimatez.vy"): 1e-3,
}
YAW_RATES = {"gyro.z": math.pi / 180, "stateestimatez.rateyaw": 1e-3}
LOG_SPEEDS = "log kalman.statePX and kalman.statePY, and give the file of each log block"
_FACTORS = {
    **{f"range.{side}": 1e-3 for side in BEAMS},
    **{name: factor for pair, factor in (BODY_SPEEDS | WORLD_SPEEDS).items() for name in pair},
    **YAW_RATES,
}


def is_header(row: Row) -> bool:
    names = _names(row)
    has_variable = bool(_FACTORS.keys() & names)
    return "timestamp" in names and has_variable and "range" not in meanings(row)


def read(sheet: Sheet, topic: str) -> Recording:
    """A block of ranges takes the rates that it lacks from the other files of its folder."""
    names, recording = _names(sheet.header), sheet.text.recording
    pair = next((pair for pair in BODY_SPEEDS | WORLD_SPEEDS if names.keys() >= set(pair)), ())
    gyro = next((name for name in YAW_RATES if name in names), "")
    sides = [side for side in BEAMS if f"range.{side}" in names]
    wanted = filter(None, (*pair, gyro, *(f"range.{side}" for side in sides)))
    columns = {name: Column(names[name], units.NONE, _FACTORS[name]) for name in wanted}
    numbers = read_timed(sheet, {"time": Column(names["timestamp"], {}, 1e-3), **columns}).numbers
    time, folder = numbers["time"], Path(sheet.text.name).absolute().parent
    session, zeros = f"/{folder.name or 'crazyflie'}", np.zeros(len(time))
    speed_topic, yaw_rate_topic = (
        f"{topic if sides and has_it else session}/{name}"
        for name, has_it in (("speed", pair), ("gyro", gyro))
    )
    if pair:
        forward, left = (numbers[name] for name in pair)
        if pair in WORLD_SPEEDS:
            forward, left = np.hypot(forward, left), zeros
            cause = IN_A_WORLD_FRAME[0].replace("frame_id is", "velocity is in")
            recording.doubts.append(Problem(sheet.text.name, cause, LOG_SPEEDS))
        recording.twists[speed_topic] = Twists(time, forward, left, zeros)
    if gyro:
        recording.gyros[yaw_rate_topic] = Twists(time, zeros, zeros, numbers[gyro])
    rates = StreamSettings(speed_topic=speed_topic, yaw_rate_topic=yaw_rate_topic)
    for side in sides:
        implied = replace(rates, beam_angle=BEAMS[side])
        log = SensorLog(f"{topic}/{side}", time, numbers[f"range.{side}"], SENSOR, implied=implied)
        recording.readings.append(replace(log, speed_remedy=LOG_SPEEDS))
    if upright := [name for name in UPRIGHT if name in names]:
        recording.fates[Fate.UNUSABLE] += len(upright) * len(time)
        recording.notes.append(
            f"{sheet.text.name}: {' and '.join(upright)} left out, for pointing at the ceiling or "
            "the floor"
        )
    return recording


def _names(header: Row) -> dict[str, int]:
    return {heading.strip().lower(): index for index, heading in enumerate(header)}
