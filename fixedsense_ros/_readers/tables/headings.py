"""What a column's heading means, whatever its case, spacing and stated unit."""

import re
from functools import lru_cache
from unicodedata import normalize

from . import units

# Headings with everything but letters and digits removed, and what each holds.
MEANINGS = {
    **{name.replace("_", ""): name for name in units.OF_COLUMN},
    **dict.fromkeys(("vehicle", "vehicleid", "vehiclename"), "vehicle"),
    **dict.fromkeys(("sensor", "sensorid", "sensorname"), "sensor"),
    "timestamp": "time",
    "fov": "field_of_view",
    # rostopic, bagpy and Foxglove
    "headerstamp": "stamp",
    **dict.fromkeys(("headerstampsec", "headerstampsecs"), "sec"),
    **dict.fromkeys(("headerstampnanosec", "headerstampnsec", "headerstampnsecs"), "nanosec"),
    "headerframeid": "frame",
    "receivetime": "time",
    "topic": "topic",
    "value": "value",
}
# No heading that we know comes near this, and it bounds the work of the patterns below.
MAX_HEADING = 80

_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*(.*?)\s*[)\]]")
_SEPARATOR = re.compile(r"[ _,/-]+")


@lru_cache(maxsize=1024)
def meaning(heading: str) -> tuple[str, str] | None:
    """The column's name and its stated unit ("" if none), or None for any other column."""
    text = normalize("NFKC", heading).strip().strip("\"'").lower().removeprefix("field.")
    if len(text) > MAX_HEADING:
        return None
    if match := _BRACKETED.fullmatch(text):
        name = _named(match[1])
        return (name, match[2]) if name else None
    if name := _named(text):
        return name, ""
    for gap in _SEPARATOR.finditer(text):
        name, unit = _named(text[: gap.start()]), text[gap.end() :]
        if name and unit in units.OF_COLUMN.get(name, ()):
            return name, unit
    return None


def meanings(header: list[str]) -> set[str]:
    """The names of the columns that we know."""
    return {found[0] for found in map(meaning, header) if found}


def _named(text: str) -> str | None:
    return MEANINGS.get(re.sub(r"[\W_]", "", text))
