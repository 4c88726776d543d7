"""Made-up stretches, for tests about keeping them and not about their geometry."""

from dataclasses import fields

import numpy as np

from fixedsense_ros._drives.rates import TICK
from fixedsense_ros._model.drive import Sensor, Stretch
from fixedsense_ros._model.fragment import CLEARING, PIECE, Fragment
from fixedsense_ros._storage import packed


def fragment(stream=1, pass_id=1, pieces=2, readings=100, **changes):
    """Every number in it differs from every other, and needs all its 64 bits."""
    walls, clearings = np.zeros(pieces, PIECE), np.zeros(1, CLEARING)
    step = np.arange(pieces) * 10 / 3
    walls["start"], walls["end"] = 20 / 7 - 1j * step, 30 / 7 - 1j * (step + 10 / 3)
    walls["start_kind"], walls["end_kind"], walls["count"] = 1, 2, 17
    for divisor, name in enumerate(["start_slack", "end_slack", "spread", "noise"], 11):
        walls[name] = 1 / divisor
    walls["centre"] = -step - 5 / 3
    clearings[0] = 100 / 3, 1 / 17
    values = {
        "beam_angle": np.pi / 2,
        "max_range": 1000 / 9,
        "field_of_view": 1 / 300,
        "spacing": 1 / 7,
        "strays": 3,
        **changes,
    }
    return Fragment(stream, pass_id, walls, clearings, readings=readings, **values)


def content(fragments):
    """Everything in the fragments, stretches or drives, in a form that == compares exactly."""

    def plain(value):
        if isinstance(value, Fragment):
            return content([value])
        return repr(value) if isinstance(value, tuple) else np.asarray(value).tolist()

    return [[plain(getattr(one, field.name)) for field in fields(one)] for one in fragments]


def stretch(index=0, vehicle=1, drive=1, readings=20, **changes):
    """The ``index``-th second of a drive."""
    time = index + np.linspace(0, 1, 5)
    sensors = Sensor(7, 1.5, 10.0, 0.25, -0.5, 0.125, 0.01, True), Sensor(8, 0.0, 20.0, 0.0, 0.0)
    ranges = np.random.default_rng([vehicle, drive, index]).uniform(1, 9, readings)
    ranges[:1] = np.inf
    values = {
        "velocity": np.full(5, 2 + 0.5j),
        "yaw_rate": np.full(5, 0.25),
        "sensors": sensors,
        "reading_time": np.round((index + np.arange(readings) / max(readings, 1)) / TICK) * TICK,
        "range": ranges.astype(np.float32).astype(float),
        "sensor": np.arange(readings) % 2,
    }
    return Stretch(vehicle, drive, **{"time": time} | values | changes)


def stored_pieces(**changes):
    """A pass of which the first release kept only the pieces."""
    own = fragment(**changes)
    sensor = Sensor(own.stream_id, own.beam_angle, own.max_range, 0.0, 0.0, own.field_of_view)
    rates = {"time": np.zeros(1), "velocity": np.ones(1, complex), "yaw_rate": np.zeros(1)}
    return stretch(0, *own.key, readings=0, sensors=(sensor,), fragment=own, **rates)


def table_of(stretches):
    return b"".join(map(packed, stretches))
