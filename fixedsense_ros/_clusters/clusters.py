"""Length and angle clusters, as the diagnostics and the result show them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from .._model.arrays import Array, Floats
from .._model.fragment import Fragment
from .._model.maps import Polygon
from .._model.result import Cluster
from .mixture import fit_mixtures
from .samples import Samples, take_samples

# Edges of an outline share a cluster when they agree to 1% (angles, to 0.01 rad), the accuracy
# that an outline is held to, or to within GATE standard deviations.
SAME = 0.01
GATE = 4.0
# A sample counts for the nearest cluster of an outline when it is within GATE of its own standard
# deviations, or within 3%, which leaves room for errors of speed and of mounting.
NEAR = 0.03

Clusters = tuple[Cluster, ...]


def cluster_fragments(
    fragments: Iterable[Fragment], polygons: Sequence[Polygon] = ()
) -> tuple[Clusters, Clusters]:
    """Return the clusters of whole-edge lengths (m) and of inner angles (rad), by rising value.

    Without ``polygons`` they are the components of a Gaussian mixture, and each ``count`` is 0,
    for unknown. With a complete outline they are its own values: the counts add up to its edges,
    and an edge that no pass saw whole has no samples.
    """
    seen = take_samples(fragments)
    if polygons:
        edges = np.concatenate([polygon.edge_lengths for polygon in polygons])
        edge_sd = np.concatenate([polygon.edge_length_sd for polygon in polygons])
        corners = np.concatenate([polygon.inner_angles for polygon in polygons])
        corner_sd = np.concatenate([polygon.inner_angle_sd for polygon in polygons])
        edges = np.maximum(edges, np.finfo(float).tiny)
        lengths = _of_outline(np.log(edges), edge_sd / edges, seen.lengths)
        angles = _of_outline(corners, corner_sd, seen.angles)
    else:
        lengths, angles = (
            tuple(map(Cluster, each.mean.tolist(), repeat(0), each.samples.tolist()))
            for each in fit_mixtures(seen)
        )
    return tuple(replace(c, value=float(np.exp(c.value))) for c in lengths), angles


def _of_outline(value: Floats, sd: Floats, samples: Samples) -> Clusters:
    groups = _group_equals(value, np.nan_to_num(sd, posinf=0.0))
    mean = np.array([value[group].mean() for group in groups])
    nearest = np.searchsorted((mean[:-1] + mean[1:]) / 2, samples.value)
    near = np.abs(samples.value - mean[nearest]) <= np.maximum(GATE * samples.sd, NEAR)
    sizes = np.bincount(nearest[near], minlength=len(mean))
    return tuple(Cluster(float(mean[k]), len(g), int(sizes[k])) for k, g in enumerate(groups))


def _group_equals(value: Floats, sd: Floats) -> list[Array]:
    """Cut the sorted values at their widest gaps, until each group's members all agree."""
    groups, pending = [], [np.argsort(value, kind="stable")]
    while pending:
        group = pending.pop()
        reach = np.maximum(GATE * sd[group], SAME / 2)
        if (value[group] - reach).max() <= (value[group] + reach).min():
            groups.append(group)
        else:
            cut = np.argmax(np.diff(value[group])) + 1
            pending += [group[cut:], group[:cut]]
    return groups
