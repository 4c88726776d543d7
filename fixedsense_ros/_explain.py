"""Adds to a result what only the readers know: the streams' names, and where data are at fault."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ._account import Account, listed
from ._drives import Driving, reports_turns
from ._mapping import SETTINGS
from ._model.errors import Problem
from ._model.fates import Fate, largest_fault, tally, told
from ._model.maps import Track
from ._model.result import Estimate
from ._model.stream import Stream
from ._streams import stream_id

NOTABLE = 0.25  # of the hits; so many readings that are left out may be why an outline is open

_FIGURE = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
_MENTION = re.compile(r"\b([Vv]ehicle|[Ss]tream) ([0-9a-f]{16})\b")


def explained(result: Estimate, account: Account) -> Estimate:
    """The result with the account, and with the largest faults in its reason and its advice."""
    names = {"stream": account.names, "vehicle": account.driving.vehicles}
    carriers = {s.name: s.vehicle for s in account.inputs.streams if not s.vehicle_assumed}
    result = with_names(result, names, carriers)
    warnings = [*map(str, account.problems), *account.notes(), *result.warnings]
    if result.details.get("calibration"):
        warnings += mounting_notes(account)
    if result.status != "complete":
        result = _without_blame(result, account)
        for cause, remedy, leads in _causes(account, result.status == "empty"):
            reason = f"{cause} {result.reason}" if leads else f"{result.reason} {cause}"
            result = replace(result, reason=reason.strip(), advice=(remedy, *result.advice))
    warnings += _of_unused_passes(result, account)
    advice = result.advice
    outliers = Counter(account.name(stream) for stream, _ in result._set_aside)
    for name, passes in sorted(outliers.items()):
        warnings.append(f"{name}: {_were(passes)} set aside for fitting only as a mirror image")
    if outliers:
        advice = (
            f"The readings of {listed(sorted(outliers))} would fit the rest if their beams pointed "
            "to the other side. Check the sign of their beam angle.",
            *advice,
        )
    details = {**result.details, "account": tally(account.fates)}
    return replace(result, advice=advice, warnings=tuple(warnings), details=details)


def _of_unused_passes(result: Estimate, account: Account) -> Iterator[str]:
    """The passes that saw something, but that the assembly could not try to place."""
    if count := result.details.get("passes_too_wide"):
        wide = (s.name for s in account.inputs.streams if s.field_of_view > SETTINGS.widest_cone)
        driven = account.driving.turning_streams
        names = listed([name for name in wide if stream_id(name) not in driven])
        yield (
            f"{names}{': ' * bool(names)}{_were(count)} left out, for a beam wider than "
            f"{math.degrees(SETTINGS.widest_cone):.0f}°; use a narrower beam"
        )
    if count := result.details.get("passes_not_asked"):
        yield f"{_were(count)} left out, since at most {SETTINGS.most_passes} are solved"


def _were(passes: int) -> str:
    return "1 pass was" if passes == 1 else f"{passes} passes were"


def mounting_notes(account: Account) -> list[str]:
    """Which of the drives' sensors have no mounting."""
    sensors = (sensor for drive in account.driving.turning for sensor in drive.sensors)
    unplaced = {account.name(s.stream_id) for s in sensors if math.isnan(s.mount_x + s.mount_y)}
    note = (
        f"{listed(sorted(unplaced))}: the mounting is not given, so it is estimated; "
        "give mount_x and mount_y, in m, where they are known"
    )
    return [note] if unplaced else []


def _without_blame(result: Estimate, account: Account) -> Estimate:
    """A method that was given nothing to see blames the driving, which would mislead."""
    fates, inputs = account.fates, account.inputs
    if fates[Fate.HIT] or inputs.stretches:
        return result
    if largest_fault(fates) or len(account.problems) >= max(account.stream_count, 1):
        return replace(result, reason="", advice=())
    if not fates[Fate.MISS]:
        return result
    note = account.commonest_note
    cause = told(Fate.MISS, fates).removesuffix(".") + (f": {note}." if note else ".")
    advice = "Check that the sensors work, and that the target is within max_range of them."
    return replace(result, reason=cause, advice=(advice,))


def _causes(account: Account, is_empty: bool) -> Iterator[tuple[str, str, bool]]:
    """Each fault of the data, its remedy, and whether it leads the reason. The largest is last."""
    streams, fates, problems = account.stream_count, account.fates, account.problems
    # A straight pass loses sight of the target, so a miss may have been taken for a wall.
    if 2 * len(account.never_missing) > streams:
        cause = f"{len(account.never_missing)} of {streams} streams never report a miss."
        advice = (
            f"For {listed(account.never_missing)}: if the driver sends a code or short readings "
            "when nothing is there, set miss to that code, or min_range above them."
        )
        yield cause, advice, False
    # Of the files, topics and yaw rates that were used.
    if alike := _commonest([*account.inputs.doubts, *account.driving.problems]):
        names = listed(list(dict.fromkeys(problem.stream for problem in alike)))
        leads = is_empty or 4 * len(alike) >= streams
        yield f"For {names}, {alike[0].cause}.", f"For {names}: {alike[0].remedy}.", leads
    if alike := _commonest(problems):
        share = "The only stream" if streams == 1 else f"{len(alike)} of {streams} streams"
        example = "" if len(alike) == 1 else "for example "
        cause = f"{share} could not be used ({example}{alike[0].stream}): {alike[0].cause}."
        leads = 2 * len(problems) >= streams or largest_fault(fates) is Fate.UNUSABLE
        yield cause, f"For {listed([p.stream for p in alike])}: {alike[0].remedy}.", leads
    if (fault := largest_fault(fates, NOTABLE)) is not None and fault is not Fate.UNUSABLE:
        names = listed(account.streams_with(fault))
        advice = f"For {names}: {fault.remedy}." if names else f"{fault.remedy.capitalize()}."
        yield told(fault, fates), advice, bool(largest_fault(fates))


def with_yaw_rate_advice(result: Estimate, streams: Sequence[Stream], driving: Driving) -> Estimate:
    """A result that is not complete for passes which had to be straight says so."""
    is_settled = result.status == "complete" or result.method != "assembly"
    has_turned = any(drive.yaw_rate.any() for drive in driving.drives)
    if is_settled or has_turned or driving.problems or not streams:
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


def with_names(
    result: Estimate,
    names: Mapping[str, Mapping[int, str]],
    carriers: Mapping[str, str] | None = None,
) -> Estimate:
    """The method knows vehicles and streams only by id. ``names`` has those of each kind.

    A track that goes by a stream gets the name of its vehicle, if ``carriers`` has one.
    """
    by_digits = {
        f"{key:016x}": (carriers or {}).get(name) or name
        for of_kind in names.values()
        for key, name in of_kind.items()
    }

    def in_tracks(tracks: Sequence[Track]) -> tuple[Track, ...]:
        return tuple(replace(t, vehicle=by_digits.get(t.vehicle, t.vehicle)) for t in tracks)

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
        tracks=in_tracks(result.tracks),
        other_maps=tuple(replace(m, tracks=in_tracks(m.tracks)) for m in result.other_maps),
    )


def _commonest(problems: Sequence[Problem]) -> list[Problem]:
    """The largest group of problems whose causes differ only in their figures."""
    groups = defaultdict(list)
    for problem in problems:
        groups[_FIGURE.sub("#", problem.cause)].append(problem)
    return max(groups.values(), key=len, default=[])
