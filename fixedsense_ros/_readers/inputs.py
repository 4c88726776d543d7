"""From what the files hold, and the user's settings, to streams."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.drive import Stretch
from .._model.errors import InputError, Problem
from .._model.fates import Fate
from .._model.stream import Stream, Twists
from .._settings import FleetSettings, StreamSettings
from .._streams.checks import are_alike, shared_topic
from .._streams.habits import with_shared_delay, with_shared_habits
from .._streams.logs import SensorLog, is_missing, settled, stream_of
from .joining import joined_readings, joined_twists
from .mountings import split_mountings
from .recording import Recording
from .remedies import REQUIRED, lack, with_gyro_fault
from .supplied import overruled


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that an estimate starts from."""

    streams: list[Stream] = field(default_factory=list)  # by name
    problems: list[Problem] = field(default_factory=list)  # streams that are not in ``streams``
    notes: list[str] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)  # from journals and tables
    doubts: list[Problem] = field(default_factory=list)  # files and topics that are used in part
    fates: Counter[Fate] = field(default_factory=Counter)  # of the rows that are in no stream
    use_yaw_rate: bool = True  # that of the stretches; each stream has its own setting


def inputs_from(recordings: Sequence[Recording], fleet: FleetSettings, source: str) -> Inputs:
    """Raises an InputError that names ``source`` if no stream has what it needs."""
    inputs = Inputs(
        stretches=[stretch for recording in recordings for stretch in recording.stretches],
        use_yaw_rate=fleet.defaults.use_yaw_rate is not False,
        notes=[note for recording in recordings for note in recording.notes],
        problems=[problem for recording in recordings for problem in recording.problems],
        doubts=[doubt for recording in recordings for doubt in recording.doubts],
        fates=sum((recording.fates for recording in recordings), Counter()),
    )
    twists = _by_topic(recording.twists for recording in recordings)
    gyros = _by_topic(recording.gyros for recording in recordings)
    offered = {name: kind for one in recordings for name, kind in one.rate_topics.items()}
    unused: Counter[str] = Counter()
    lacking = inputs.problems[:]
    inputs.problems.clear()
    on_topic: dict[str, list[Stream]] = defaultdict(list)
    without_delay = set()
    named = [(n, own, fleet.for_topic(n, own[0].topic)) for n, own in _by_name(recordings, fleet)]
    with_doppler = {
        _vehicle_of(part, settings)
        for _, parts, settings in named
        for part in parts
        if not (is_missing(part.stated.get("doppler")) or is_missing(part.stated.get("azimuth")))
    }
    for name, parts, settings in named:
        if implied := parts[0].implied:
            speed = implied.speed_topic if implied.speed_topic in twists else None
            turns = implied.yaw_rate_topic if implied.yaw_rate_topic in gyros else None
            settings = settings.over(replace(implied, speed_topic=speed, yaw_rate_topic=turns))
        unused.update({setting for part in parts for setting in overruled(part, settings)})
        has_rates = settings.speed_topic in twists or _turns(parts, settings, gyros)
        wholes = joined_readings([settled(part, settings) for part in parts], has_rates)
        pieces = [piece for whole in wholes for piece in split_mountings(whole)]
        if not pieces:
            inputs.fates[Fate.UNUSABLE] += sum(len(part.time) for part in parts)
            cause = "its beam angle or its range limits change at nearly every reading"
            inputs.problems.append(Problem(name, cause, "give the fixed values of its mounting"))
        for number, piece in enumerate(pieces, 1):
            label = f"{name}#{number}" if len(pieces) > 1 else name
            motion = twists.get(settings.speed_topic or "")
            missing = [key for key in REQUIRED if is_missing(piece.stated.get(key))]
            if motion is not None and "speed" in missing:
                missing.remove("speed")
            else:
                motion = None
            if not settings.speed_topic and _vehicle_of(piece, settings) in with_doppler:
                missing = [key for key in missing if key != "speed"]
            if missing:
                lacking.append(lack(label, missing, settings, offered, parts[0].speed_remedy))
                inputs.fates[Fate.UNUSABLE] += len(piece.time)
            else:
                gyro = gyros.get(settings.yaw_rate_topic or "")
                stream = stream_of(label, piece, settings, motion, gyro)
                inputs.streams.append(with_gyro_fault(stream, settings, gyro, offered))
                without_delay.update([label] * (settings.delay is None))
                if piece.topic and piece.topic != name and number == 1:
                    on_topic[piece.topic].append(stream)
    inputs.streams[:] = with_shared_delay(with_shared_habits(inputs.streams), without_delay)
    inputs.doubts.extend(
        shared_topic(topic, own[0].name) for topic, own in on_topic.items() if are_alike(own)
    )
    inputs.problems.extend(lacking)
    for setting, count in sorted(unused.items()):
        inputs.notes.append(
            f"the {setting} that was given is not used for {count} of the streams, which state "
            "another; delete the column to use it"
        )
    if not (inputs.streams or inputs.stretches):
        if lacking:
            first = replace(lacking[0], stream=repr(lacking[0].stream))
            raise InputError(f"{source}: stream {first}")
        if not inputs.problems and (why := _why_nothing(recordings)):
            raise InputError(f"{source}: {why.removeprefix(source + ': ')}")
    return inputs


def _vehicle_of(readings: SensorLog, settings: StreamSettings) -> str:
    return settings.vehicle or readings.vehicle or settings.rig or readings.name


def _turns(
    parts: Sequence[SensorLog], settings: StreamSettings, gyros: Mapping[str, Twists]
) -> bool:
    """Whether a yaw rate is measured and used. A column of zeros is none."""
    in_columns = (np.any(np.abs(part.stated.get("yaw_rate", 0.0)) > 0) for part in parts)
    is_measured = settings.yaw_rate_topic in gyros or all(in_columns)
    return is_measured and settings.use_yaw_rate is not False


def _why_nothing(recordings: Sequence[Recording]) -> str | None:
    """None for a journal that is still empty, which is no fault."""
    if any(one.readings for one in recordings):
        return "the parameter file's topic filter leaves no stream; check topics and exclude_topics"
    causes = [note for one in recordings for note in one.notes]
    if any(one.rate_topics or one.twists or one.gyros for one in recordings):
        causes.append("there are speeds but no ranges; add those")
    return causes[0] if causes else None


def _by_name(
    recordings: Iterable[Recording], fleet: FleetSettings
) -> list[tuple[str, list[SensorLog]]]:
    """Sorted, so that the order of rows and of files changes nothing."""
    parts = defaultdict(list)
    for recording in recordings:
        for readings in recording.readings:
            if fleet.accepts(readings.name):
                parts[readings.name].append(readings)
    return sorted(parts.items())


def _by_topic(of_files: Iterable[Mapping[str, Twists]]) -> dict[str, Twists]:
    parts = defaultdict(list)
    for of_file in of_files:
        for topic, twists in of_file.items():
            parts["/" + topic.lstrip("/")].append(twists)
    return {topic: joined_twists(own) for topic, own in parts.items()}
