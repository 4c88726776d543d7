"""What a serial monitor saves, such as the Arduino IDE's: ``10:15:00.063 -> Distance: 120 cm``."""

import re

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
    lines = (line for line in enumerate(text.content.split("\n"), 1) if line[1].strip())
    remedy = "if such lines mean no detection, print inf instead"
    if not (rows := text.parsed(lines, _reading, "it holds no range", remedy)):
        raise text.error(1, "no line of this serial log holds one length; print only the range")
    time, ranges = np.transpose(rows).copy()
    time += 86_400 * np.cumsum(np.diff(time, prepend=time[0]) < -43_200)  # past midnight
    text.recording.readings.append(SensorLog(topic, time, ranges, {}))
    return text.recording


def _reading(line: str) -> tuple[float, float]:
    if not ((match := _LINE.match(line)) and match[2]):
        raise ValueError
    stated = _LABEL_UNIT.search(line)
    unit = (match[3] or (stated[1] if stated else "m")).lower()
    value = cells.number(match[2], "," if "," in match[2] else ".") * units.LENGTH[unit]
    return cells.number(match[1], known=units.TIME), value
