"""Adds to a result what only the reader knows: the names of the streams that went wrong."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ._drives import Driving
from ._model.errors import Problem
from ._model.result import Result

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
    warnings += [
        f"{names[stream]}: {count} readings are in no drive, for want of a speed and a yaw rate "
        "at their stamps"
        for stream, count in sorted(driving.without_rates.items(), key=lambda row: names[row[0]])
        if count > EDGE_READINGS
    ]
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

    # A journal knows its streams only by id, which the aggregator's diagnostics show too.
    dissent = Counter(names.get(stream, f"stream {stream:016x}") for stream, _ in result._set_aside)
    for name, passes in sorted(dissent.items()):
        were = "1 pass was" if passes == 1 else f"{passes} passes were"
        warnings.append(f"{name}: {were} set aside for contradicting the outline")
    if dissent:
        advice.append(
            f"Check the beam angle (its sign too) and the speed of {listed(sorted(dissent))}, "
            "whose readings contradict the rest."
        )
    return replace(result, reason=reason, advice=tuple(advice), warnings=tuple(warnings))


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return ", ".join(names[:MAX_NAMED]) + more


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
