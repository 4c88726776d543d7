"""The rates of a vehicle with radars. It makes a drive even if it gives no yaw rate."""

from dataclasses import replace

import numpy as np

from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.checks import Unusable
from .disputes import Prepared
from .rates import rates_by_epoch, reports_turns


def with_a_yaw_rate(
    sensors: dict[str, Prepared], turns: bool, problems: list[Problem]
) -> dict[str, Prepared]:
    """A sensor without a sound yaw rate takes the others' rates. If none has one, it is 0."""
    sound = set()
    for name, (stream, clock, _) in sensors.items() if turns else ():
        try:
            rates_by_epoch(stream, clock, turns=True)
            sound.update([name] * reports_turns(stream))
        except Unusable as error:
            cause = error.args[0].partition(", so ")[0] + ", so that rate is not used"
            problems.append(Problem(name, cause, error.args[1]))
    return {
        name: (stream if name in sound else _without_turns(stream, bool(sound)), clock, ranges)
        for name, (stream, clock, ranges) in sensors.items()
    }


def _without_turns(stream: Stream, has_others: bool) -> Stream:
    stream = replace(stream, yaw_rate=None, yaw_fault=None, second_opinion=None)
    if has_others:
        return replace(stream, twists=None)
    twists = stream.twists and replace(stream.twists, yaw_rate=np.zeros(len(stream.twists.time)))
    return replace(stream, yaw_rate=np.zeros(len(stream.time)), twists=twists)
