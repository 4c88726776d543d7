"""What can become of a reading before the estimate. Each stage counts its readings by these."""

from collections import Counter
from collections.abc import Mapping
from enum import Enum
from typing import Any


class Fate(Enum):
    """The cause follows "readings are left out,". A fate without a remedy is nobody's fault."""

    HIT = "as they saw something", ""
    MISS = "as they saw nothing", ""
    INSIDE = "as 0 means inside the target", "if 0 means no detection, set miss to zero"
    FARTHER = "for sharing a stamp with a nearer detection", ""
    THINNED = "for saying what their neighbours do", ""
    REPLAYED = "for being in a drive that was recorded twice", ""
    STRAY = (
        "for standing alone or in pairs among misses, as wild readings do",
        "drive slower or read faster, so that a wall gets three readings in a row",
    )
    UNREADABLE = "for being in rows or messages that cannot be read", "mend what wrote them"
    UNUSABLE = "for being in a stream that cannot be used", "follow the remedy of its warning"
    TOO_FEW = "for a stream that is too short for a pass", "if its name is misspelt, correct that"
    STAMP = "for a repeated or unset stamp", "stamp each reading, by a clock that is set"
    FAULTY = (
        "for being NaN or negative, where a miss is spelled another way",
        "check the sensor, or set miss to nan or negative if that means no detection",
    )
    NO_PLACE = "for being detections without a range or an azimuth", "give each of them both"
    TOO_CLOSE = (
        "for being -inf or below min_range, which means too close",
        "keep farther away, uncover the sensor, or correct min_range",
    )
    FROZEN = (
        "for only repeating the value before",
        "have the driver publish each measurement once",
    )
    HELD = (
        "for a value that is held past the end of a wall",
        "have the driver report a miss at once",
    )
    AVERAGED = "for being averaged with others", "turn off the driver's smoothing filter"
    NO_SPEED = (
        "for want of a speed or a yaw rate at their stamps",
        "publish the rates throughout, and by the clock of the ranges",
    )
    STANDING = "for being taken while the vehicle stood still", "drive on, or correct the speed"
    TURNING = (
        "for being taken in a turn, and in no drive",
        "drive straight, or let the yaw rate be used",
    )
    ALONG_TRACK = "for a beam that points along the track", "correct beam_angle"
    WITHDRAWN = (
        "for being sent before a fault of their vehicle showed",
        "correct the fault that the status drives names, and drive that part again",
    )
    LET_GO = "for showing again what earlier laps have shown", ""

    def __init__(self, cause: str, remedy: str) -> None:
        self.cause, self.remedy = cause, remedy

    @property
    def key(self) -> str:
        """Its name in a result's details and in the diagnostics."""
        return self.name.lower()


USED = (Fate.HIT, Fate.MISS, Fate.INSIDE)
# Some of these are in any sound recording, so they are told only where they are the most.
ORDINARY = (Fate.INSIDE, Fate.STRAY)


def leave_out(fates: Counter[Fate], fate: Fate, hits: int) -> None:
    """Give so many hits another fate. A miss stays one, since little is lost with it."""
    if (hits := min(hits, fates[Fate.HIT])) > 0:
        fates.update({fate: hits, Fate.HIT: -hits})


def tally(fates: Counter[Fate]) -> dict[str, Any]:
    """For a result's details and for the diagnostics. The counts add up to ``readings``."""
    used = {"hits": fates[Fate.HIT], "misses": fates[Fate.MISS], "inside": fates[Fate.INSIDE]}
    left_out = {fate.key: n for fate, n in fates.most_common() if n and fate not in USED}
    return {"readings": fates.total(), **used, "left_out": left_out}


def largest_fault(fates: Mapping[Fate, int], share: float = 1.0) -> Fate | None:
    """The fault that took the most readings, if the faults took over this share of the hits."""
    hits = fates.get(Fate.HIT, 0)
    # Little is lost with a long stop or with scattered noise, as long as walls were seen.
    harmless = (Fate.STANDING, *ORDINARY) if hits else ()
    faults = Counter({f: n for f, n in fates.items() if f.remedy and n > 0 and f not in harmless})
    if faults.total() <= share * hits:
        return None
    return max(faults, key=lambda fate: (faults[fate], fate.name))


def told(fate: Fate, fates: Mapping[Fate, int]) -> str:
    """A sentence on the readings of this fate."""
    count, total = fates[fate], sum(fates.values())
    share = f"All {total:,}" if count == total else f"{count:,} of {total:,}"
    return f"{share} readings {'show no wall' if fate in USED else 'are left out'}, {fate.cause}."
