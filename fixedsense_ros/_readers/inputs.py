"""From what the files hold, and the user's settings, to streams."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from .remedies import REQUIRED, missing_setting, with_gyro_fault

# A file's own values for these are measurements, row by row, so a setting only stands in for them.
MEASURED = ("speed", "beam_angle", "mount_x", "mount_y")
AGREEMENT = 1e-3  # a setting that is this close to the file's value says the same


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
        doubts=[doubt for recording in recordings for doubt in recording.doubts],
        fates=sum((recording.fates for recording in recordings), Counter()),
    )
    twists = _by_topic(recording.twists for recording in recordings)
    gyros = _by_topic(recording.gyros for recording in recordings)
    offered = {name: kind for one in recordings for name, kind in one.rate_topics.items()}
    unused: Counter[str] = Counter()
    lacking = [problem for recording in recordings for problem in recording.problems]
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
            imu = implied.yaw_rate_topic if implied.yaw_rate_topic in gyros else None
            settings = settings.over(replace(implied, speed_topic=speed, yaw_rate_topic=imu))
        unused.update({setting for part in parts for setting in _overruled(part, settings)})
        motion = twists.get(settings.speed_topic or "")
        gyro = gyros.get(settings.yaw_rate_topic or "")
        # A column of zeros is no yaw rate.
        turns = gyro or all(np.any(np.abs(p.stated.get("yaw_rate", 0.0)) > 0) for p in parts)
        has_rates = bool(motion or (turns and settings.use_yaw_rate is not False))
        wholes = joined_readings([settled(part, settings) for part in parts], has_rates)
        pieces = [piece for whole in wholes for piece in split_mountings(whole)]
        if not pieces:
            inputs.fates[Fate.UNUSABLE] += sum(len(part.time) for part in parts)
            cause = "its beam angle or its range limits change at nearly every reading"
            inputs.problems.append(Problem(name, cause, "give the fixed values of its mounting"))
        for number, piece in enumerate(pieces, 1):
            label = f"{name}#{number}" if len(pieces) > 1 else name
            missing = [key for key in REQUIRED if is_missing(piece.stated.get(key))]
            speeds = motion if "speed" in missing else None
            by_doppler = not settings.speed_topic and _vehicle_of(piece, settings) in with_doppler
            if missing := [key for key in missing if key != "speed" or not (speeds or by_doppler)]:
                lacking.append(
                    missing_setting(label, missing, settings, offered, parts[0].speed_remedy)
                )
                inputs.fates[Fate.UNUSABLE] += len(piece.time)
                continue
            stream = stream_of(label, piece, settings, speeds, gyro)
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


def _overruled(readings: SensorLog, settings: StreamSettings) -> Iterator[str]:
    """The settings that were given, but that the file's own values contradict."""
    for name in MEASURED:
        own, given = readings.stated.get(name, np.nan), getattr(settings, name)
        if given is not None and np.any(abs(own - given) > AGREEMENT * abs(given)):
            yield name


def _vehicle_of(readings: SensorLog, settings: StreamSettings) -> str:
    return settings.vehicle or readings.vehicle or settings.rig or readings.name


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
