"""Streams that cannot be used, and what their owner can do about it."""

import math

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream
from .runs import quantile

WIDEST_CONE = 1.5  # rad; sonars reach about 1, while lidars that give degrees say 2 or more
FAR_ABOVE = 3.0  # times max_range; sensors overshoot their stated range, but not by this much
MOST_CODES = 3  # a driver has a few codes for "nothing there"; more values are measurements
LARGEST_SETTING = 1e9  # m or m/s; beyond any sensor or vehicle, and squares still do not overflow
WIDEST_STEP = 0.5  # of max_range; stamps in milliseconds put a car's readings farther apart
FINEST_STEP = 1e-12  # of max_range; a shorter step is lost in the rounding of a range
FEWEST_STEPS = 10  # a few readings far apart are only a few readings
FLOAT_LIMIT = 1e30  # values above this stand for infinity in some number format


class Unusable(Exception):
    """Raised with the cause and the remedy, and reported as the stream's problem."""


def check_settings(stream: Stream) -> None:
    """Refuse a stream whose description cannot be right."""
    if not math.isfinite(stream.beam_angle):
        raise Unusable("it has no beam angle", "set beam_angle, in radians, positive to the left")
    if abs(stream.beam_angle) > 2 * math.pi + 1e-3:
        raise Unusable(
            f"the units look wrong: a beam_angle of {stream.beam_angle:g} looks like degrees",
            f"give it in radians ({math.radians(stream.beam_angle):.4f})",
        )
    if stream.field_of_view > WIDEST_CONE:
        raise Unusable(
            f"the units look wrong: a field_of_view of {stream.field_of_view:g} looks like degrees",
            f"set field_of_view in radians ({math.radians(stream.field_of_view):.4f})",
        )
    if not 1 / LARGEST_SETTING < stream.max_range < LARGEST_SETTING:
        raise Unusable(
            f"its max_range is {stream.max_range:g}", "set max_range to the sensor's reach in m"
        )
    if stream.min_range >= stream.max_range:
        raise Unusable(
            "its min_range is not below its max_range, so it is a switch and measures nothing",
            "leave it out, or set min_range and max_range if the driver has them wrong",
        )


def check_range_units(stream: Stream) -> None:
    """Refuse readings that vary as measurements do, but far beyond the sensor's reach."""
    ranges = stream.range
    finite = ranges[ranges < FLOAT_LIMIT]
    beyond = finite[finite > stream.max_range]
    if len(beyond) <= MOST_CODES or beyond.min() == beyond.max():
        return
    values = np.unique(beyond)
    within = np.unique(ranges[(ranges > 0) & (ranges < stream.max_range)])
    usual = quantile(values)
    if len(values) > max(MOST_CODES, len(within)) and usual > FAR_ABOVE * stream.max_range:
        raise Unusable(
            f"the units look wrong: ranges near {usual:.4g} are far above its max_range of "
            f"{stream.max_range:g}, as if in millimetres",
            "give ranges in metres, or set range_scale (0.001 for millimetres)",
        )


def check_spacing(stream: Stream, distance: Floats) -> None:
    """Refuse a straight stretch whose readings are too far apart, or too close, to trace a wall."""
    if len(distance) <= FEWEST_STEPS:
        return
    step = float(distance[-1] - distance[0]) / (len(distance) - 1)
    if step > WIDEST_STEP * stream.max_range:
        step = quantile(np.diff(distance))  # a silence lengthens the mean, but not the usual step
    if not FINEST_STEP <= step / stream.max_range <= WIDEST_STEP:
        raise Unusable(
            f"the units look wrong: its readings are {step:.3g} m apart along the track, "
            f"with a max_range of {stream.max_range:g}",
            "give times in seconds and speeds in m/s",
        )
