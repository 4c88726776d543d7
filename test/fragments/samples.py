"""Made-up fragments, for tests that are about keeping them and not about their geometry."""

from dataclasses import fields

import numpy as np

from fixedsense_ros._model.fragment import CLEARING, PIECE, Fragment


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
    """Everything in the fragments, in a form that == compares exactly."""
    return [
        [np.asarray(getattr(one, field.name)).tolist() for field in fields(Fragment)]
        for one in fragments
    ]
