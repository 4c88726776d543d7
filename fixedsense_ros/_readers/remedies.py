"""What a stream lacks, and the flags that would supply it from the topics that the files hold."""

import posixpath
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from .._model.errors import Problem
from .._model.stream import Stream, Twists
from .._settings import StreamSettings
from .._streams import ONLY_ZEROS, without_gyro
from .recording import IMU, ODOMETRY

# What no stream can do without, in words, and the flag that supplies it.
REQUIRED = {
    "speed": ("speed", "--speed V (m/s)"),
    "beam_angle": ("beam angle", "--beam-angle RAD (from forward, positive to the left)"),
    "max_range": ("maximum range", "--max-range R (m)"),
}


def missing_setting(
    name: str, missing: list[str], settings: StreamSettings, offered: Mapping[str, str], own: str
) -> Problem:
    """``missing`` are keys of ``REQUIRED``, and ``offered`` is as for ``rate_flags``.

    ``own`` is the remedy that the file's format has for a missing speed, if it has one.
    """
    if own and missing == ["speed"] and not settings.speed_topic:
        return Problem(name, "it has no speed", own)
    if "speed" in missing and (topic := settings.speed_topic):
        if offered.get(topic) == ODOMETRY:
            remedy = (
                "give --use-odometry or use_odometry: true to read its twist, and no more of it"
            )
            return Problem(name, f"its speed_topic {topic} is Odometry, which holds a pose", remedy)
        cause = f"no file holds a twist on its speed_topic {topic}"
        return Problem(name, cause, "correct speed_topic, or give --speed V (m/s)")
    words, flags = zip(*(REQUIRED[key] for key in missing), strict=True)
    speed, gyro = rate_flags(name, offered) if "speed" in missing else ("", "")
    if speed or gyro:  # the speed comes first in REQUIRED
        rates = filter(None, (speed or flags[0], "" if settings.yaw_rate_topic else gyro))
        flags = (" ".join(rates), *flags[1:])
    remedy = (
        f"give {' and '.join(flags)}, or {' and '.join(missing)} "
        "as a column or in a file given with --params-file"
    )
    if "beam_angle" in missing and offered:
        remedy += "; a bag's /tf_static gives the angle if it ties the frame_id to base_link"
    topics = [topic for topic, kind in offered.items() if kind != IMU]
    if "speed" in missing and topics and not speed:
        remedy += f"; --speed-topic or speed_topic can name a topic such as {min(topics)}"
    return Problem(name, f"it has no {' and no '.join(words)}", remedy)


def with_gyro_fault(
    stream: Stream, settings: StreamSettings, gyro: Twists | None, offered: Mapping[str, str]
) -> Stream:
    """The stream, with the cause and the remedy if its yaw_rate_topic is missing or only 0."""
    if gyro is not None:
        turns = stream.yaw_rate is not None and (abs(stream.yaw_rate) > 0).any()
        is_blank = not (gyro.yaw_rate.any() or stream.yaw_fault or turns)
        return replace(stream, yaw_fault=ONLY_ZEROS) if is_blank else stream
    # A log's own column counts first, as its speed does.
    if not settings.yaw_rate_topic or (stream.yaw_rate is not None and not settings.speed_topic):
        return stream
    cause = (
        f"no file holds an Imu message on its yaw_rate_topic {settings.yaw_rate_topic}, "
        "so only its straight passes are used"
    )
    topics = [topic for topic, kind in offered.items() if kind == IMU]
    remedy = f"name a topic such as {min(topics)}" if topics else "record that topic"
    return without_gyro(stream, cause, f"{remedy}, or leave yaw_rate_topic out")


def rate_flags(stream: str, offered: Mapping[str, str]) -> tuple[str, str]:
    """The flags for the speed and for the yaw rate; each is "" unless one topic alone could serve.

    ``offered`` has each twist and Imu topic's type. The vehicle is the innermost namespace round
    the stream that holds a twist. In a fleet the names are relative, and so serve every vehicle.
    """
    kinds = {"/" + topic.lstrip("/"): kind for topic, kind in offered.items()}
    gyros = [topic for topic, kind in kinds.items() if kind == IMU]
    twists = [topic for topic, kind in kinds.items() if kind != IMU]
    spaces = [str(space).rstrip("/") + "/" for space in PurePosixPath("/", stream).parents]
    vehicle = next((x for x in spaces if any(t.startswith(x) for t in twists or gyros)), "/")

    def flag(name: str, topics: list[str]) -> str:
        own = [topic for topic in topics if topic.startswith(vehicle)]
        if len(own) != 1:
            return ""
        topic = own[0] if len(topics) == 1 else posixpath.relpath(own[0], spaces[0])
        opt_in = " --use-odometry" * (kinds[own[0]] == ODOMETRY)
        return f"{name} {shlex.quote(topic)}{opt_in}"

    return flag("--speed-topic", twists), flag("--yaw-rate-topic", gyros)
