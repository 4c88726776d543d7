"""Passes by made-up shapes, with the truth in each fragment's own frame."""

from dataclasses import dataclass, field

import numpy as np

from fixedsense_ros._model.fragment import End
from fixedsense_ros._model.plane import as_xy
from fixedsense_ros._model.stream import Pass
from fixedsense_ros._simulation import Conditions, street_passes
from fixedsense_ros._simulation.beams import Obstacles

MAX_RANGE = 100.0


def ring(*points):
    return np.array([complex(*point) for point in points])


BOX = ring((-10, -6), (10, -6), (10, 6), (-10, 6))
ELL = ring((-12, -9), (12, -9), (12, -1), (1, -1), (1, 9), (-12, 9))
# Edges of 1 m, turns of 9 degrees, a chamfer and a recess.
INTRICATE = ring(
    (-15, -8), (-4, -8), (-4, -7), (2, -7), (2, -8), (8, -8), (16, -6.7), (16, 5), (15, 6),
    (9, 6), (9, 10), (3, 11), (-3, 11), (-3, 4), (-7, 4), (-7, 9), (-14, 9), (-15.2, 1),
)  # fmt: skip

CONDITIONS = {
    "clean": {},
    "1 m steps": {"step": 1.0},
    "noise grows with range": {"noise": 0.005, "growth": 0.003},
    "faults": {"faults": True},
    "cone": {"cone": np.radians(2)},
    "cone and faults": {"cone": np.radians(2), "faults": True},
}


def make_pass(distance, ranges, beam_angle=np.pi / 2, **settings):
    settings = {"max_range": MAX_RANGE, **settings}
    return Pass(
        1, 2, np.asarray(distance, float), np.asarray(ranges, float), beam_angle, **settings
    )


def drive(shape, rng, noise=0.03, faults=False, step=None, growth=0.0, **conditions):
    """A street pass, and the shape as it lies in that pass's fragment."""
    conditions |= {"wild": 0.01, "dropouts": 0.02, "loss": 0.02} if faults else {}
    conditions |= {"speeds": (step,), "rate": 1.0} if step else {}
    seed = int(rng.integers(2**31))
    simulation = street_passes([as_xy(shape)], 1, seed, Conditions(noise=0, **conditions))
    [stream], [track] = simulation.streams, simulation.truth.tracks
    ranges, hit = stream.range, np.isfinite(stream.range)
    ranges[hit] += rng.normal(size=hit.sum()) * (noise + growth * ranges[hit])
    distance = stream.speed * (stream.time - stream.time[0])
    one = make_pass(distance, np.abs(ranges), stream.beam_angle, field_of_view=stream.field_of_view)
    return one, (shape - track.position[0]) * np.exp(-1j * (track.heading[0] + stream.beam_angle))


@dataclass
class Score:
    """Fragments against the truth. Each list has an entry for every case that was judged."""

    held: list = field(default_factory=list)  # a silhouette's interval holds a vertex
    false: list = field(default_factory=list)  # a corner or silhouette is far from every vertex
    corner_z: list = field(default_factory=list)
    line_z: list = field(default_factory=list)  # the errors of level and slope, in stated sd
    found: list = field(default_factory=list)  # a wall with 5 readings or more has a piece
    split: list = field(default_factory=list)  # it has more than one
    blocked: list = field(default_factory=list)  # a clearing has a wall in it
    width: list = field(default_factory=list)  # a silhouette's interval, in steps

    def add(self, fragment, shape):
        edge = np.roll(shape, -1) - shape
        owners = [
            self._add_piece(piece, shape, edge, fragment.spacing) for piece in fragment.pieces
        ]
        y = np.arange(shape.imag.min(), shape.imag.max(), fragment.spacing)[1:]
        sensors = -y / np.tan(fragment.beam_angle) + 1j * y
        ranges, _, seen = Obstacles([shape]).read(sensors, np.zeros(len(y)), 0.0, MAX_RANGE)
        seen = seen[seen >= 0]
        for wall in np.flatnonzero(np.bincount(seen) >= 5):
            self.found.append(wall in owners)
            whole = np.ptp(np.flatnonzero(seen == wall)) + 1 == np.sum(seen == wall)
            self.split.append(whole and owners.count(wall) > 1)
        for high, low in fragment.clearings:
            self.blocked.append(bool(np.any((y < high) & (y > low) & (ranges < MAX_RANGE - 1))))

    def _add_piece(self, piece, shape, edge, spacing):
        start, end = piece["start"], piece["end"]
        slope = (end - start).real / (end - start).imag
        middle = start + (slope + 1j) * (piece["centre"] - start.imag)
        wall = nearest_edge(np.array([middle]), shape)[0]
        true_slope = edge[wall].real / edge[wall].imag
        true_x = shape[wall].real + true_slope * (middle - shape[wall]).imag
        sd = piece["noise"] / np.sqrt(piece["count"])
        self.line_z += [(middle.real - true_x) / sd, (slope - true_slope) * piece["spread"] / sd]
        for name in ("start", "end"):
            kind, slack, off = piece[f"{name}_kind"], piece[f"{name}_slack"], shape - piece[name]
            if kind == End.CUT:
                continue
            on_line = np.abs(off.real - slope * off.imag) < 8 * piece["noise"] + spacing * np.hypot(
                1, slope
            )
            miss = np.abs(off.imag[on_line]).min(initial=np.inf)
            self.false.append(miss > (slack if kind == End.SILHOUETTE else 4 * slack) + spacing)
            if kind == End.SILHOUETTE:
                self.held.append(miss <= slack)
                self.width.append(2 * slack / spacing)
            elif name == "end":
                self.corner_z.append(miss / slack)
        return wall

    def figures(self):
        return {
            "false vertices": np.mean(self.false),
            "intervals that hold": np.mean(self.held),
            "mean interval": np.mean(self.width),
            "lines within 2 sd": np.mean(np.abs(self.line_z) < 2),
            "lines beyond 5 sd": np.mean(np.abs(self.line_z) > 5),
            "corners beyond 4 sd": np.mean(np.abs(self.corner_z) > 4),
            "walls found": np.mean(self.found),
            "walls split": np.mean(self.split),
            "false clearings": np.mean(self.blocked),
        }


def nearest_edge(points, shape):
    off, edge = points[:, None] - shape, np.roll(shape, -1) - shape
    return np.abs(off - np.clip((off / edge).real, 0, 1) * edge).argmin(axis=1)
