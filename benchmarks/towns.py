"""Simulates long streets and districts, and measures their maps as recordings.py does.

    python benchmarks/towns.py --streets 1 10 --districts 2 5

One car drives a street once. A district has two houses and four cars for each block, and each car
passes two sides of it. Every car has six narrow beams, and the errors of the fleet `block`.
"""

import json
import tempfile
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from recordings import add_options, nearest, report
from situations import LIDAR
from timing import apart, parser_for

from fixedsense_ros._model.plane import as_xy, diameter, points_on, sides_of, unit
from fixedsense_ros._simulation import Conditions, write_log
from fixedsense_ros._simulation.beams import Obstacles
from fixedsense_ros._simulation.fleets import platform_for
from fixedsense_ros._simulation.motion import Motion, drive
from fixedsense_ros._simulation.routes.roads import along_streets, with_side_streets
from fixedsense_ros._simulation.scene.block import CARS, SETBACK, TREES
from fixedsense_ros._simulation.sensing import calibrate, joined, sense
from fixedsense_ros._simulation.targets.houses import house, pair
from fixedsense_ros._simulation.targets.shapes import centre_of
from fixedsense_ros._simulation.vehicles import draw_vehicle

CONDITIONS = Conditions(**LIDAR)
TOLERANCE, STRETCH, GRAIN = 0.3, 60.0, 0.1  # m; the last is the spacing of the reference's points
SEEN = 0.02  # of its diameter; a house is asked for if every point of it is so near to a hit
LEG, TURN = 250.0, 0.3  # m between a street's bends; rad by which a leg is off its main direction
PITCH = (95, 115), (40, 55)  # m between a district's streets, along x and along y
CORNER = 15.0  # m that stay free at each end of a street
ROWS = 1000  # readings at a time, so that each is tried only against what is near


def lined(start, end, make, gap, rng):
    """Things on both sides of a street. ``make`` gives one for the left of the x axis."""
    for origin, way in (start, end - start), (end, start - end):
        at = CORNER + rng.exponential(gap)
        while at + np.ptp((ring := make()).real) < abs(way) - CORNER:
            yield origin + unit(way) * (ring - ring.real.min() + at)
            at += np.ptp(ring.real) + 2 + rng.exponential(gap)


def kerbs(start, end, rng):
    for thing, kerb, gap in TREES, CARS:
        yield from lined(start, end, (thing + 1j * kerb).copy, gap, rng)


def street(km, rng):
    """The houses, all else that stands there, and the corners of each car's way."""

    def set_back():
        (ring,) = house(rng)
        return ring + 1j * (rng.uniform(*SETBACK) - ring.imag.min())

    legs = np.exp(1j * rng.uniform(-TURN, TURN, max(1, round(1000 * km / LEG))))
    way = np.append(0, np.cumsum(legs)) * 1000 * km / len(legs)
    buildings = [ring for ends in pairwise(way) for ring in lined(*ends, set_back, 8, rng)]
    return buildings, [ring for ends in pairwise(way) for ring in kerbs(*ends, rng)], [way]


def district(blocks, rng):
    """The same, for so many blocks each way."""
    x, y = (np.cumsum(rng.uniform(*pitch, blocks + 1)) for pitch in PITCH)
    grid, buildings, ways = x[:, None] + 1j * y, [], []
    for i, j in product(range(blocks), repeat=2):
        corners, rings = grid[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]], pair(rng)
        buildings += [ring + corners.mean() - centre_of(np.concatenate(rings)) for ring in rings]
        ways += [
            with_side_streets(np.roll(corners, k)[:3][:: rng.choice([-1, 1])]) for k in range(4)
        ]
    streets = [ends for line in (*grid, *grid.T) for ends in pairwise(line)]
    return buildings, [ring for ends in streets for ring in kerbs(*ends, rng)], ways


def record(name, way, rings, rng):
    """A car's true motion, and the stream and the truth of each of its sensors."""
    platform = platform_for("block", CONDITIONS)
    car = draw_vehicle(name, platform, CONDITIONS, 0, rng)
    motion = drive(along_streets(way, car, rng), 0.0, platform, CONDITIONS, rng)
    calibration, parts = calibrate(car, CONDITIONS, rng), []
    for first in range(0, len(motion.time), ROWS):
        part = Motion(*(column[first : first + ROWS] for column in vars(motion).values()))
        near = [
            x for x in rings if np.abs(part.position - x[0]).min() < car.max_range + diameter(x)
        ]
        parts.append(sense(part, Obstacles(near), car, calibration, CONDITIONS, rng))
    return motion, [joined(of_sensor) for of_sensor in zip(*parts, strict=True)]


def write(folder, make, size, seed):
    rng = np.random.default_rng(seed)
    buildings, others, ways = make(size, rng)
    streams, hits, track, starts, now = [], [], [], {}, 0.0
    for k, way in enumerate(ways):
        motion, sensors = record(f"car_{k}", way, buildings + others, rng)
        for stream, true in sensors:
            hit = true.edge >= 0
            hits.append(true.position[hit] + stream.range[hit] * np.exp(1j * true.bearing[hit]))
            streams.append(stream)
        track.append(np.column_stack([now + motion.time, as_xy(motion.position), motion.heading]))
        starts[f"car_{k}"], now = now, now + motion.time[-1] + motion.time[1]

    rims = [points_on(sides_of(ring), GRAIN)[1] for ring in buildings + others]
    walls = np.concatenate(rims)
    gaps = nearest(walls, np.concatenate(hits))[0]
    by_ring = zip(buildings, np.split(gaps, np.cumsum(list(map(len, rims)))), strict=False)
    seen = [ring for ring, gap in by_ring if gap.max() <= SEEN * diameter(ring)]
    about = {"tolerance": TOLERANCE, "stretch": STRETCH, "starts": starts}
    about |= {"source": f"benchmarks/towns.py, seed {seed}", "licence": "Apache-2.0"}
    about["outlines"] = [{"kind": "solid", "vertices": as_xy(ring).tolist()} for ring in seen]
    folder.mkdir(parents=True, exist_ok=True)
    write_log(streams, folder / "log.csv")
    met = as_xy(walls[gaps < GRAIN])
    np.savez(folder / "reference.npz", track=np.vstack(track), walls=as_xy(walls), met=met)
    (folder / "about.json").write_text(json.dumps(about))


def main():
    add_options(parser := parser_for(__doc__))
    add = parser.add_argument
    add("--streets", type=float, nargs="+", default=[], metavar="KM")
    add("--districts", type=int, nargs="+", default=[], metavar="N", help="of N by N blocks")
    add("--seed", type=int, default=0)
    add("--write", type=Path, metavar="DIR", help="only write the recordings, into this folder")
    args = parser.parse_args()
    towns = {f"street_{km:g}km": (street, km) for km in args.streets}
    towns |= {f"district_{n}x{n}": (district, n) for n in args.districts}
    if not towns or min(size for _, size in towns.values()) < 0.1:
        parser.error("give --streets of 0.1 km or more, or --districts of 1 or more")
    with tempfile.TemporaryDirectory() as scratch:
        folders = [(args.write or Path(scratch)) / name for name in towns]
        for folder, town in zip(folders, towns.values(), strict=True):
            apart(write, folder, *town, args.seed)
        if not args.write:
            report(folders, args.against, args.pictures)


if __name__ == "__main__":
    main()
