"""A robot that follows waypoints among walls, and a result held against what really happened."""

from dataclasses import dataclass

import numpy as np

import fixedsense_ros as fs
from fixedsense_ros._model.plane import as_complex, distances, sides_of
from fixedsense_ros._simulation.beams import Obstacles

BEAMS = np.radians([0, 45, 90, 135, -90, -45])
EPOCH = 1.7e9
MAX_RANGE = 8.0
SPEED, TURN_RATE = 0.5, 0.6
HALF_A_STEP = 0.35  # m; in a turn, the hits on a far wall are up to twice that apart


@dataclass(frozen=True, eq=False)
class Run:
    log: dict
    time: np.ndarray  # (m,) as the log has it
    place: np.ndarray  # (m,) complex
    heading: np.ndarray  # (m,)
    hits: np.ndarray  # (n,) complex, where the beams truly met a wall

    def estimated(self, **columns):
        return fs.estimate_arrays(**self.log | columns)

    def frame_of(self, track):
        """The map from the track's frame to the true one that fits the track best."""
        found, true = as_complex(track.poses), np.interp(track.times, self.time, self.place)
        turn = np.exp(1j * np.angle(np.vdot(found - found.mean(), true - true.mean())))
        return lambda points: (as_complex(np.asarray(points)) - found.mean()) * turn + true.mean()

    def track_error(self, track):
        """m, the most at any reading, with straight lines between the poses."""
        found = np.interp(self.time, track.times, self.frame_of(track)(track.poses))
        return np.abs(found - self.place).max()

    def drawn(self, result):
        """(k, 2) the ends of the edges that claim to have been seen, in the true frame."""
        placed = self.frame_of(result.tracks[0])
        return np.concatenate(
            [
                sides_of(placed(each.vertices))[: len(each.edge_passes)][each.edge_passes > 0]
                for each in (*result.polygons, *result.chains)
            ]
        )

    def invented(self, result):
        """m that a drawn wall gets from the nearest true hit."""
        points = np.linspace(*self.drawn(result).T, 30).ravel()
        return np.abs(points[:, None] - self.hits).min(axis=1).max()

    def covered(self, result, within=0.1):
        """The share of the true hits that lie on a drawn wall."""
        return np.mean(distances(self.hits, self.drawn(result)).min(axis=1) < within)


def walls_of(*rings):
    return np.concatenate([sides_of(as_complex(np.asarray(ring, float))) for ring in rings])


def with_doors(ring, middles, width):
    """The ring's walls without a stretch round each of the complex points."""
    walls = list(walls_of(ring))
    for middle in middles:
        start, end = walls.pop(distances(np.array([middle]), np.array(walls)).argmin())
        half = (end - start) / abs(end - start) * width / 2
        walls += [(start, middle - half), (middle + half, end)]
    return np.array(walls)


def run(walls, waypoints, seed=0, noise=0.01, rate=8.0, person=None, vehicle="rover 7"):
    """Straight legs between complex waypoints, with turns on the spot. The rates are true.

    ``person`` gives a walker's complex place from the seconds since the start.
    """
    legs = np.diff(np.array(waypoints, complex))
    turns = np.angle(legs[1:] / legs[:-1])
    speed, yaw_rate = [np.zeros(2)], [np.zeros(2)]
    for leg, turn in zip(np.abs(legs), [*turns, 0], strict=True):
        driving, turning = round(leg / SPEED * rate), int(abs(turn) / TURN_RATE * rate) + 1
        speed += [np.full(driving, leg * rate / driving), np.zeros(turning + 2)]
        yaw_rate += [np.zeros(driving + 1), np.full(turning, turn * rate / turning), np.zeros(1)]
    speed, yaw_rate = np.concatenate(speed), np.concatenate(yaw_rate)
    time = np.arange(len(speed)) / rate
    heading = np.angle(legs[0]) + (np.cumsum(yaw_rate) - yaw_rate / 2) / rate
    velocity = speed * np.exp(1j * heading)
    place = waypoints[0] + (np.cumsum(velocity) - velocity / 2) / rate

    origin, aims = place[:, None], np.add.outer(heading, BEAMS)
    thin = Obstacles(list(walls))  # each wall is a ring of two points
    ranges = thin.read(np.repeat(place, len(BEAMS)), aims.ravel(), 0.0, MAX_RANGE)[0]
    ranges, direction = ranges.reshape(aims.shape), np.exp(1j * aims)
    is_wall = np.isfinite(ranges)
    if person:
        centre = (person(time)[:, None] - origin) / direction
        is_met = (np.abs(centre.imag) < 0.2) & (centre.real > 0.3) & (centre.real < ranges)
        ranges[is_met] = centre.real[is_met] - np.sqrt(0.2**2 - centre.imag[is_met] ** 2)
        is_wall &= ~is_met
    hits = (origin + direction * np.where(is_wall, ranges, 0))[is_wall]
    ranges += np.random.default_rng(seed).normal(0, noise, ranges.shape)

    of_time = {"time": EPOCH + time, "speed": speed, "yaw_rate": yaw_rate}
    log = {name: np.repeat(column, len(BEAMS)) for name, column in of_time.items()}
    log |= {"vehicle": vehicle, "range": ranges.ravel(), "beam_angle": np.tile(BEAMS, len(time))}
    log |= {"sensor": np.tile([f"beam_{k}" for k in range(len(BEAMS))], len(time))}
    log |= {"max_range": MAX_RANGE, "mount_x": 0.0, "mount_y": 0.0}
    return Run(log, EPOCH + time, place, heading, hits)
