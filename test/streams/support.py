"""Streams made to order."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from fixedsense_ros._drives import find_drives, passes_of
from fixedsense_ros._model.stream import Stream
from fixedsense_ros._solve import fragments_in, segmented

MAX_RANGE = 100.0
PERIOD = 0.025
SPEED = 4.0  # so that readings are 0.1 m apart
SPELLINGS = {
    "max_range + 1": MAX_RANGE + 1,
    "max_range": MAX_RANGE,
    "nearly max_range": MAX_RANGE - 0.1,
    "largest float32": 3.4028235e38,
    "code": 130.0,
    "nan": math.nan,
    "zero": 0.0,
    "negative": -1.0,
}
ALL_SPELLINGS = [*SPELLINGS, "noisy max_range", "held", "silence"]


def misses(count):
    return np.full(count, np.inf)


def wall(count=200, near=20.0, far=30.0, noise=0.03, seed=0):
    return np.linspace(near, far, count) + np.random.default_rng(seed).normal(0, noise, count)


def stream_of(*parts, **fields):
    ranges = np.concatenate(parts)
    stream = Stream(
        "car",
        1000 + PERIOD * np.arange(len(ranges)),
        ranges,
        np.full(len(ranges), SPEED),
        math.pi / 2,
        MAX_RANGE,
    )
    return replace(stream, **fields)


def street(**fields):
    """One wall, with misses on both sides."""
    return stream_of(misses(100), wall(), misses(100), **fields)


def rows_of(stream, rows):
    columns = ("time", "range", "speed", "side_speed", "yaw_rate")
    present = {name: getattr(stream, name) for name in columns}
    return replace(stream, **{k: v[rows] for k, v in present.items() if v is not None})


def respelled(stream, spelling):
    """The stream as a driver with another habit would have sent it."""
    missed = np.isinf(stream.range)
    if spelling == "silence":
        return rows_of(stream, ~missed)
    if spelling == "held":
        latest = np.maximum.accumulate(np.where(missed, -1, np.arange(len(missed))))
        return replace(stream, range=np.where(latest < 0, 0.0, stream.range[latest]))
    if spelling == "noisy max_range":
        noise = np.random.default_rng(0).normal(0, 0.03, len(missed))
        value = stream.max_range + np.minimum(noise, 0)
    else:
        value = SPELLINGS[spelling]
    return replace(stream, range=np.where(missed, value, stream.range))


def split_passes(stream):
    """The report on a stream, with its straight passes in the order of time."""
    driving = find_drives([replace(stream, use_yaw_rate=False)])
    [report] = driving.reports.values()
    passes = [one for drive in driving.drives for one in passes_of(drive)]
    return SimpleNamespace(**vars(report), passes=sorted(passes, key=lambda one: one.time[0]))


def fragments_of(streams):
    """In the order of the streams."""
    return [one for s in streams for one in fragments_in(segmented(find_drives([s]).drives))]


def only_pass(stream):
    split = split_passes(stream)
    assert split.problem is None
    (pass_,) = split.passes
    return pass_


def hits_of(pass_):
    """The ranges that hit something, and their distances from the first of them."""
    hit = np.isfinite(pass_.range) & (pass_.range > 0)
    return pass_.distance[hit] - pass_.distance[hit][:1], pass_.range[hit]
