"""Adds to a result what only the reader knows: the names of the streams that went wrong."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ._drives import Driving, reports_turns
from ._model.errors import Problem
from ._model.result import Result
from ._model.stream import Stream

# How many names a sentence holds before it says "and so many more".
MAX_NAMED = 5
# Topics never start and stop together, so this many readings without rates need no warning.
EDGE_READINGS = 40

_FIGURE = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
_MENTION = re.compile(r"\b([Vv]ehicle|[Ss]tream) ([0-9a-f]{16})\b")


def explained(
    result: Result,
    problems: Sequence[Problem],
    notes: Sequence[str],
    names: Mapping[int, str],
    streams: int,
    driving: Driving,
) -> Result:
    """The result with its warnings, and with the commonest problem in its reason and advice.

    ``names`` gives each stream id's name, and ``streams`` how many there were in all.
    """
    result = _with_names(result, {"stream": names, "vehicle": driving.vehicles})
    reason, advice = result.reason, list(result.advice)
    warnings = [*notes, *map(str, [*problems, *driving.problems]), *result.warnings]
    warnings += drive_notes(driving, names)
    if driving.problems and result.status != "complete":
        alike = _commonest(driving.problems)
        reason = f"{reason} For {listed([p.stream for p in alike])}, {alike[0].cause}."
        advice.insert(0, f"For {listed([p.stream for p in alike])}: {alike[0].remedy}.")
    if problems and result.status != "complete":
        alike = _commonest(problems)
        share = "The only stream" if streams == 1 else f"{len(alike)} of {streams} streams"
        example = "" if len(alike) == 1 else "for example "
        left_out = f"{share} could not be used ({example}{alike[0].stream}): {alike[0].cause}."
        if len(problems) >= streams:  # the method saw nothing, and its reason would mislead
            reason, advice = left_out, []
        elif 2 * len(problems) >= streams:
            reason = f"{left_out} {reason}"
        else:
            reason = f"{reason} {left_out}"
        advice.insert(0, f"For {listed([p.stream for p in alike])}: {alike[0].remedy}.")

    outliers = Counter(_name(stream, names) for stream, _ in result._set_aside)
    for name, passes in sorted(outliers.items()):
        were = "1 pass was" if passes == 1 else f"{passes} passes were"
        warnings.append(f"{name}: {were} set aside for contradicting the outline")
    if outliers:
        advice.append(
            f"Check the beam angle (its sign too) and the speed of {listed(sorted(outliers))}, "
            "whose readings contradict the rest."
        )
    return replace(result, reason=reason, advice=tuple(advice), warnings=tuple(warnings))


def drive_notes(driving: Driving, names: Mapping[int, str]) -> list[str]:
    """What the drives lack: readings that were left out, and mountings."""
    notes = [
        f"{_name(stream, names)}: {count} readings are in no drive, for want of a speed and a yaw "
        "rate at their stamps"
        for stream, count in driving.without_rates.items()
        if count > EDGE_READINGS
    ]
    notes += [
        f"{_name(stream, names)}: {count} readings from the middle of a long drive are left out; "
        "to use them, cut the recording and estimate from each part"
        for stream, count in driving.let_go.items()
    ]
    sensors = (sensor for drive in driving.drives for sensor in drive.sensors)
    unplaced = {_name(s.stream_id, names) for s in sensors if math.isnan(s.mount_x + s.mount_y)}
    if unplaced:
        notes.append(
            f"{listed(sorted(unplaced))}: the mounting is not given, so it is left to the fit; "
            "give mount_x and mount_y, in m, where they are known"
        )
    return sorted(notes)


def with_yaw_rate_advice(result: Result, streams: Sequence[Stream], driving: Driving) -> Result:
    """A result that is not complete for passes which had to be straight says so."""
    is_settled = result.status == "complete" or result.method != "assembly"
    if is_settled or driving.drives or driving.problems or not streams:
        return result
    if any(reports_turns(stream) and not stream.use_yaw_rate for stream in streams):
        advice = (
            "The yaw rate is not to be used, so the readings taken in turns are left out; "
            "to follow the turns, drop --no-yaw-rate or use_yaw_rate: false."
        )
    elif not any(map(reports_turns, streams)):
        advice = (
            "No vehicle reports a yaw rate, so each pass is taken as straight; if they turned, "
            "give a yaw_rate column, a yaw_rate_topic, or a speed_topic that fills in angular.z."
        )
    else:
        return result
    return replace(result, advice=(*result.advice, advice))


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return ", ".join(names[:MAX_NAMED]) + more


def _name(stream: int, names: Mapping[int, str]) -> str:
    """A journal knows its streams only by id, which the aggregator's diagnostics show too."""
    return names.get(stream, f"stream {stream:016x}")


def _with_names(result: Result, names: Mapping[str, Mapping[int, str]]) -> Result:
    """The method knows vehicles and streams only by id. ``names`` has those of each kind."""

    def in_text(text: str) -> str:
        return _MENTION.sub(lambda m: f"{m[1]} {name(m[1].lower(), m[2])}", text)

    def name(kind: str, digits: str) -> str:
        return names[kind].get(int(digits, 16), digits)

    def in_entry(entry: Mapping[str, Any]) -> dict[str, Any]:
        named: dict[str, Any] = {kind: name(kind, entry[kind]) for kind in names if kind in entry}
        if "sensors" in entry:
            named["sensors"] = [in_entry(sensor) for sensor in entry["sensors"]]
        return {**entry, **named}

    details = dict(result.details)
    if "calibration" in details:
        details["calibration"] = [in_entry(entry) for entry in details["calibration"]]
    return replace(
        result,
        reason=in_text(result.reason),
        advice=tuple(map(in_text, result.advice)),
        warnings=tuple(map(in_text, result.warnings)),
        details=details,
    )


def _commonest(problems: Sequence[Problem]) -> list[Problem]:
    """The largest group of problems whose causes differ only in their figures."""
    groups = defaultdict(list)
    for problem in problems:
        groups[_FIGURE.sub("#", problem.cause)].append(problem)
    return max(groups.values(), key=len)
