"""What a serial monitor saves, such as the Arduino IDE's: ``10:15:00.063 -> Distance: 120 cm``."""

import re
from array import array

import numpy as np

from ...recording import Recording, SensorLog
from .. import cells, units
from ..sheet import MAX_TITLE_LINES
from ..text import Text

_LINE = re.compile(
    r"\[?(\d\d?:\d\d:\d\d[.,]\d{1,9})(?:\]| ?->| ?>)\s*"
    r"(?:(?:[^\W\d][^:=\n]{0,40}[:=]\s*)?([-+]?(?:\d[\d.,]{0,30}|inf|nan))\s*(\w{0,6})\s*$)?",
    re.IGNORECASE,
)
_LABEL_UNIT = re.compile(r"[(\[](\w{1,6})[)\]]\s*[:=]")


def is_monitor(text: Text) -> bool:
    found = map(_LINE.match, text.first_lines(MAX_TITLE_LINES))
    return any(match and match[2] for match in found)


def read(text: Text, topic: str) -> Recording:
    """One sensor. Lines that hold anything but one length are the program's chatter."""
    rows, others = array("d"), []
    for number, line in enumerate(text.content.split("\n"), 1):
        match = _LINE.match(line)
        try:
            if not (match and match[2]):
                raise ValueError
            stated = _LABEL_UNIT.search(line)
            unit = (match[3] or (stated[1] if stated else "m")).lower()
            value = cells.number(match[2], "," if "," in match[2] else ".") * units.LENGTH[unit]
            rows.extend((cells.number(match[1], known=units.TIME), value))
        except (ValueError, KeyError):
            others += [number] * bool(line.strip())
    if not rows:
        raise text.error(1, "no line of this serial log holds one length; print only the range")
    time, ranges = np.frombuffer(rows).reshape(-1, 2).T.copy()
    time += 86_400 * np.cumsum(np.diff(time, prepend=time[0]) < -43_200)  # past midnight
    text.recording.readings.append(SensorLog(topic, time, ranges, {}))
    if others:
        remedy = "if such lines mean no detection, print inf instead"
        text.leave_out(len(others), others[0], "it holds no range", remedy)
    return text.recording
