"""What a radar reports: many detections a scan, of walls, ghosts, traffic and nothing at all."""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import dot, unit
from .._model.ragged import expand
from .beams import Obstacles
from .conditions import Conditions
from .motion import Motion
from .scene.furniture import CAR
from .truth import NO_EDGE, TrueTrack
from .vehicles import Vehicle

RAYS = 64  # in a scan, of which some return
HALF_VIEW = np.pi / 3  # rad
GHOSTS, FALSE_ALARMS, TRAFFIC = 0.15, 0.1, 4  # unless the conditions give others

_STEP = 2 * HALF_VIEW / RAYS
_AZIMUTH_SD = 0.012  # rad
_GRAZING, _SQUARE = 0.2, 0.8  # the chance of a return from a wall that is met so
_WALL, _WEAKER, _AMPLITUDE_SD = 5.0, 8.0, 5.0  # dB; ghosts and false alarms are weaker
# In the vehicle's lengths, so that a robot's radar is a small copy of a car's:
_BIN = 0.05
_DOPPLER_SD = 0.03  # a second
_OTHER_LANE = 0.65
_GAPS = 3.0, 7.0  # to a car that drives the same way
_SCANS = 200  # at a time, so that memory stays bounded


def traffic_round(
    motion: Motion, vehicle: Vehicle, conditions: Conditions, rng: np.random.Generator
) -> Array:
    """(n, k, 4) the corners of cars on the same road; NaN off it. Every other one is oncoming."""
    count = TRAFFIC if conditions.traffic is None else round(conditions.traffic)
    way = np.append(0, np.cumsum(np.abs(np.diff(motion.position))))
    comes, met = np.arange(count) % 2 == 0, rng.integers(len(way), size=count)
    oncoming = way[met] - vehicle.speed * (motion.time[:, None] - motion.time[met])
    gaps = vehicle.platform.length * rng.uniform(*_GAPS, count) * rng.choice([-1, 1], count)
    along = np.where(comes, oncoming, way[:, None] + gaps)
    place = np.where(
        (along >= 0) & (along <= way[-1]), np.interp(along, way, motion.position), np.nan
    )
    ahead = np.exp(1j * np.interp(along, way, motion.heading))
    body = vehicle.platform.length * (CAR / 4 + 1j * _OTHER_LANE * comes[:, None])
    return np.asarray(place[..., None] + ahead[..., None] * body)


def detect(
    motion: Motion,
    mount: tuple[complex, float],
    walls: Obstacles,
    cars: Array,
    vehicle: Vehicle,
    conditions: Conditions,
    rng: np.random.Generator,
) -> tuple[Array, Floats, Floats, TrueTrack]:
    """Each detection's scan, range, echo and truth. An empty scan has one row, which is a miss."""
    time, length, reach = motion.time, vehicle.platform.length, vehicle.max_range
    arm, ahead = mount[0], np.exp(1j * motion.heading)
    own_velocity = (motion.velocity + 1j * motion.yaw_rate * arm) * ahead
    own = motion.position + arm * ahead, motion.heading, own_velocity
    origin, heading, velocity = (np.interp(time - conditions.delay, time, x) for x in own)
    to_radar = np.exp(-1j * (heading + mount[1]))
    scan, point, wall, edge = _returns(origin, to_radar, walls, cars, reach, rng)

    # The edges are the walls', and then four of each car.
    labels = np.append(walls.labels, np.full(4 * cars.shape[1], NO_EDGE))[edge]
    car, pace = (edge - len(walls.starts)) // 4, np.zeros(len(scan), complex)
    if len(time) > 1:
        paces = np.nan_to_num(np.gradient(cars.mean(axis=2), time, axis=0))
        pace[car >= 0] = paces[scan[car >= 0], car[car >= 0]]
    amplitude = _WALL + _WEAKER * np.abs(np.sin(np.angle(point / wall[:, 1])))

    shares = (conditions.ghosts, GHOSTS), (conditions.false_alarms, FALSE_ALARMS)
    haunted, alarmed = (
        np.flatnonzero(rng.random(len(scan)) < (usual if share is None else share))
        for share, usual in shares
    )
    anywhere = np.exp(1j * rng.uniform(-HALF_VIEW, HALF_VIEW, len(alarmed)))
    anywhere *= reach * rng.random(len(alarmed)) ** 2
    point = np.concatenate([point, _ghosts(scan, point, wall, haunted, rng), anywhere])
    scan = np.concatenate([scan, scan[haunted], scan[alarmed]])
    pace = np.concatenate([pace, pace[haunted], np.zeros(len(alarmed))])
    amplitude = np.concatenate(
        [amplitude, amplitude[haunted] - _WEAKER, _WALL - _WEAKER + 0 * alarmed]
    )
    labels = np.pad(labels, (0, len(scan) - len(labels)), constant_values=NO_EDGE)

    doppler = dot((pace - velocity[scan]) * to_radar[scan], unit(point))
    echoes = np.column_stack([np.angle(point), doppler, amplitude])
    echoes += rng.normal(size=echoes.shape) * (_AZIMUTH_SD, _DOPPLER_SD * length, _AMPLITUDE_SD)
    ranges = rng.normal(conditions.range_scale * np.abs(point), vehicle.platform.noise)
    step = conditions.range_step or _BIN * length
    ranges = step * np.round(ranges / step)

    kept = np.flatnonzero(
        (ranges > 0) & (ranges < reach) & (rng.random(len(scan)) >= conditions.dropouts)
    )
    empty = np.setdiff1d(np.arange(len(time)), scan[kept])
    scan = np.append(scan[kept], empty)
    order = np.argsort(scan, kind="stable")
    scan, rows = scan[order], np.append(kept, np.full(len(empty), -1))[order]
    bearing = heading[scan] + mount[1] + np.append(np.angle(point), 0)[rows]
    track = TrueTrack(origin[scan], heading[scan], bearing, np.append(labels, NO_EDGE)[rows])
    ranges, echoes = np.append(ranges, np.inf), np.vstack([echoes, (0, np.nan, np.nan)])
    return scan, ranges[rows], echoes[rows], track


def _returns(
    origin: Array,
    to_radar: Array,
    walls: Obstacles,
    cars: Array,
    reach: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, Array]:
    """In order: the scan, the point, its edge as a start and an extent, and that edge's index."""
    found = []
    fixed = np.where(walls.is_door, np.nan, [walls.starts, walls.ends])
    for rows in np.array_split(np.arange(len(origin)), 1 + len(origin) // _SCANS):
        moving = cars[rows], np.roll(cars[rows], -1, axis=2)
        starts, ends = (
            (np.hstack([np.tile(a, (len(rows), 1)), b.reshape(len(rows), -1)]) - origin[rows, None])
            * to_radar[rows, None]
            for a, b in zip(fixed, moving, strict=True)
        )
        scan, point, edge = _cast(starts, ends, rng.random(len(rows)))
        wall = np.column_stack([starts[scan, edge], (ends - starts)[scan, edge]])
        chance = _GRAZING + (_SQUARE - _GRAZING) * np.sin(np.angle(point / wall[:, 1])) ** 2
        seen = (rng.random(len(scan)) < chance) & (np.abs(point) < reach)
        found.append((rows[scan[seen]], point[seen], wall[seen], edge[seen]))
    scan, point, wall, edge = map(np.concatenate, zip(*found, strict=True))
    return scan, point, wall, edge


@np.errstate(invalid="ignore")
def _cast(starts: Array, ends: Array, phase: Floats) -> tuple[Array, Array, Array]:
    """The scan, point and edge where each ray ends. Only the rays that an edge spans are tried."""
    middle, half = np.angle(unit(starts) + unit(ends)), np.abs(np.angle(ends / starts)) / 2
    spanned = np.ceil((middle + np.array([-half, half]) + HALF_VIEW) / _STEP - phase[:, None])
    first, stop = np.nan_to_num(spanned).clip(0, RAYS).astype(int)
    scan, edge = np.nonzero(counts := stop - first)
    pair, place = expand(counts[scan, edge])
    scan, edge = scan[pair], edge[pair]
    ray = first[scan, edge] + place
    beam = np.exp(1j * ((ray + phase[scan]) * _STEP - HALF_VIEW))
    start, along = starts[scan, edge], ends[scan, edge] - starts[scan, edge]
    ranges = (start / along).imag / (beam / along).imag
    order = np.lexsort((ranges, scan * RAYS + ray))
    nearest = order[np.diff((scan * RAYS + ray)[order], prepend=-1) > 0]
    return scan[nearest], (ranges * beam)[nearest], edge[nearest]


def _ghosts(scan: Array, point: Array, wall: Array, rows: Array, rng: np.random.Generator) -> Array:
    """Behind these returns: another's mirror image if the wall shows it, or else a late echo."""
    other = point[
        rng.integers(scan.searchsorted(scan[rows]), scan.searchsorted(scan[rows], "right"))
    ]
    start, along = wall[rows].T
    image = start + along * ((other - start) / along).conj()
    through = (start / along).imag / (image / along).imag  # of the way to it, where the wall is
    at = ((through * image - start) / along).real
    shows = (through > 0) & (through < 0.99) & (at > 0) & (at < 1)
    shows &= np.abs(np.angle(image)) < HALF_VIEW
    return np.where(shows, image, point[rows] * rng.uniform(1.05, 2, len(rows)))
