"""Simulated passes, and what the estimator's outputs are compared with."""

from dataclasses import replace
from functools import cache

import numpy as np

from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.drive import as_stretch
from fixedsense_ros._simulation import Conditions, paper_shape, street_passes
from fixedsense_ros._simulation.scoring import outline_error

BEAM_ANGLE, SPEED = np.pi / 2, 5.0


def street_streams(shape, count, seed=0):
    """One beam angle and one speed, with a reading each half metre."""
    conditions = Conditions(beam_angles=(BEAM_ANGLE,), speeds=(SPEED,), rate=10.0)
    return street_passes([paper_shape(shape)], count, seed, conditions).streams


def stretches_of(streams):
    """One for each pass, in the order of the streams."""
    return [as_stretch(drive) for stream in streams for drive in find_drives([stream]).drives]


@cache
def street_stretches(shape, prefix=""):
    return stretches_of([replace(s, name=prefix + s.name) for s in street_streams(shape, 30)])


def shows(graph, shape):
    """Whether target_polygon is this shape to within 1%."""
    outline = np.array(graph.outline)
    return len(outline) > 2 and outline_error([outline], [paper_shape(shape)]) < 0.01


def settle(graph, passes):
    """Wait until the estimator has fully solved this many passes."""

    def is_settled():
        solver = graph.status("estimator: solver")
        return (solver.get("passes solved"), solver.get("busy")) == (str(passes), "False")

    graph.wait_for(is_settled, f"a solve of {passes} passes")
    # The polygon was published first, but on another topic, so it may be taken second.
    if graph.status("estimator: verdict")["status"] == "complete":
        graph.wait_for(lambda: graph.outline, "the outline")
    for _ in range(5):
        graph.spin()
