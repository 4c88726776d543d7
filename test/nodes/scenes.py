"""Simulated fragments, and what the estimator's outputs are compared with."""

from functools import cache

import numpy as np

from fixedsense_ros._drives import split_passes
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._simulation import Conditions, paper_shape, street_passes
from fixedsense_ros._simulation.scoring import outline_error

BEAM_ANGLE, SPEED = np.pi / 2, 5.0


def street_streams(shape, count, seed=0):
    """One beam angle and one speed, with a reading each half metre."""
    conditions = Conditions(beam_angles=(BEAM_ANGLE,), speeds=(SPEED,), rate=10.0)
    return street_passes([paper_shape(shape)], count, seed, conditions).streams


def fragments_of(streams):
    return segment_passes([one for stream in streams for one in split_passes(stream).passes])


@cache
def street_fragments(shape):
    return fragments_of(street_streams(shape, 30))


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
