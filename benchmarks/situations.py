"""The hunt's scenes: named situations, and the faults that are mixed into them at random.

A scene is a set of ``fixedsense simulate``'s flags, so that the command can write its log.
"""

import shlex
from dataclasses import dataclass, field
from math import radians

import numpy as np

from fixedsense_ros._simulation import CURVED, Conditions, load_target, simulate
from fixedsense_ros._simulation.conditions import OF_BEAMS


@dataclass(frozen=True)
class Between:
    """A number that is drawn for each scene. It is whole if both ends are."""

    low: float
    high: float
    signed: bool = False

    def draw(self, rng):
        if isinstance(self.high, int):
            return int(rng.integers(self.low, self.high + 1))
        sign = rng.choice([-1, 1]) if self.signed else 1
        return float(f"{sign * rng.uniform(self.low, self.high):.4g}")


class OneOf:
    def __init__(self, *choices):
        self.choices = choices

    def draw(self, rng):
        return self.choices[rng.integers(len(self.choices))]


@dataclass(frozen=True)
class Situation:
    fleet: str
    flags: dict = field(default_factory=dict)
    shape: str = ""  # one of the made-up shapes; without it, any footprint serves
    goals: dict = field(default_factory=dict)  # beside honesty, when no fault is mixed in
    most_vertices: int = 1000


def degrees(*angles):
    return tuple(round(radians(angle), 4) for angle in angles)


# A goal is the closed interval in which a column of the hunt's table must lie.
HONEST = {"wrong": (0, 0), "no reason": (0, 0), "crashed": (0, 0)}


def right(share):
    return {"right": (share, 1)}


LIDAR = {"fade": 1.31, "wild": 0.005, "dropouts": 0.01}
RADAR = {"cone": 0.35, "fade": 1.05, "range_step": 0.05, "max_ranges": (80.0,)}
RADAR |= {"wild": 0.01, "dropouts": 0.02}
CRATE = {"platform": "robot", "size": 1.5, "enclosed": True}
MANOEUVRES = {"stops": 1, "reversals": 1, "spins": 1, "sideways": 1}
SIDES = degrees(90, -90)
TOWN_RIG = OneOf(SIDES, degrees(45, 135, -135, -45), degrees(45, 90, -90, -135))

SITUATIONS = {
    "plain": Situation("street", {"vehicles": Between(12, 40)}, goals=right(0.9)),
    "few_passes": Situation("street", {"vehicles": Between(3, 8)}),
    "streets": Situation("street", {"vehicles": 24, "headings": OneOf("grid", "one_side")}),
    "grid": Situation("street", {"vehicles": 40, "headings": "grid", "beam_angles": SIDES}),
    "curved_wall": Situation("street", {"vehicles": 60, "curved_wall": 0.15}),
    "wrong_side": Situation("street", {"vehicles": 40, "wrong_side": 0.5}),
    "pure_noise": Situation("street", {"wild": 1.0}),
    "two_houses": Situation("street", {"vehicles": 50}, "pair"),
    "yard": Situation(
        "street", LIDAR | {"vehicles": 40, "enclosed": True, "trees": 6}, goals=right(0.85)
    ),
    "fading": Situation("street", LIDAR | {"vehicles": 40, "fade": 1.13}, goals=right(0.9)),
    "radar": Situation("street", RADAR | {"vehicles": 60}, goals=right(0.75)),
    "wide_cone": Situation(
        "street", {"vehicles": 50, "cone": Between(0.1, 0.52), "range_step": Between(0.02, 0.1)}
    ),
    "misstated_cone": Situation(
        "street", {"vehicles": 40, "cone": OneOf(0.0, 0.09, 0.26), "stated_cone": OneOf(0.03, 0.17)}
    ),
    "averaged": Situation("street", {"averaging": Between(2, 6), "trees": Between(0, 3)}),
    "held": Situation("street", {"holding": Between(1, 8), "dropouts": 0.02}),
    "coarse": Situation("street", {"vehicles": 16, "rate": 10.0}, goals=right(0.6)),
    "fast": Situation("street", {"rate": 10.0, "speeds": (8.0, 10.0, 12.0, 14.0)}),
    "one_vehicle": Situation("street", {"vehicles": 1, "passes_per_vehicle": 30}),
    "lorry": Situation("street", {"lorry": Between(0.6, 0.9)}),
    "alley": Situation("street", {"vehicles": 16, "rate": OneOf(10.0, 20.0)}, "alley"),
    "terrace": Situation(
        "street", {"vehicles": 24, "rate": 20.0, "pass_share": Between(0.25, 0.45)}, "terrace"
    ),
    "corner_lot": Situation(
        "street",
        {"vehicles": Between(6, 16), "headings": "two_streets", "bearing": Between(0.1, 0.4)}
        | {"beam_angles": OneOf(degrees(90), SIDES)},
        "courtyard",
    ),
    "common_bend": Situation(
        "street", {"bend": Between(1 / 800, 1 / 200, True), "beam_angles": degrees(45, 90, 135)}
    ),
    "delay": Situation("street", {"delay": Between(0.05, 0.3), "speed_swing": 0.4}),
    # Ranges and speeds cannot say which of them is off, so the error stays short of wrong.
    "range_scale": Situation("street", {"range_scale": Between(0.98, 1.02)}),
    "bends": Situation("bends", LIDAR | {"vehicles": 20}, goals=right(0.85)),
    "bends_one_beam": Situation("bends", LIDAR | {"vehicles": 30, "rig": degrees(90)}),
    "block_fleet": Situation("block", LIDAR | {"rig": TOWN_RIG}, goals=right(0.7)),
    "block_pair": Situation("block", LIDAR | {"rig": TOWN_RIG}, "pair"),
    "block_cones": Situation("block", RADAR | {"rig": TOWN_RIG}, goals=right(0.5)),
    "radar_block": Situation("block", {"detections": True}, "houses", right(0.7)),
    "block_lap": Situation("block", LIDAR | {"vehicles": 1, "laps": 2.0}),
    "lap": Situation("lap", {"laps": Between(1.1, 3.0)}, goals=right(0.9)),
    "lap_one_beam": Situation("lap", {"rig": degrees(90)}, goals=right(0.8)),
    "hidden_mountings": Situation("lap", {"hide_mountings": True}, goals=right(0.8)),
    "gyro_scale": Situation("lap", {"gyro_scale": OneOf(0.9, 1.1)}, goals=right(0.8)),
    "gyro_bias": Situation("lap", {"gyro_bias": OneOf(-0.07, 0.07)}, goals=right(0.8)),
    "speed_scale": Situation("lap", {"speed_scale": OneOf(0.9, 1.1)}, goals=right(0.8)),
    "manoeuvres": Situation("lap", MANOEUVRES, goals=right(0.8)),
    "no_yaw_rate": Situation("lap", {"no_yaw_rate": True}),
    "half_lap": Situation("lap", {"laps": Between(0.4, 0.8)}),
    "lap_delay": Situation("lap", {"delay": Between(0.05, 0.3)}),
    "square_laps": Situation(
        "lap", CRATE | {"square": True, "laps": OneOf(2.0, 3.0, 10.0)}, "box", right(0.9)
    ),
    "crate": Situation("lap", CRATE | {"square": OneOf(True, False)}, goals=right(0.8)),
    "crate_cone": Situation(
        "lap",
        CRATE | {"cone": 0.47, "clearance": 0.5, "rig": degrees(90), "max_ranges": (4.0,)},
        goals={"within 3%": (0.8, 1)},
        most_vertices=6,
    ),
    "room": Situation("room", {"door": OneOf(0.0, 0.9), "posts": Between(0, 2)}, goals=right(0.8)),
}

STREET, OUTDOORS, EVERY = ("street",), ("street", "bends"), ("street", *CURVED)
# Each fault, after the fleets that can have it. A situation's own flags beat a fault's.
FAULTS = [
    (EVERY, {"wild": Between(0.002, 0.02), "dropouts": Between(0.0, 0.04)}),
    (EVERY, {"loss": Between(0.01, 0.1)}),
    (EVERY, {"fade": Between(1.0, 1.4)}),
    (EVERY, {"cone": Between(0.02, 0.15)}),
    (EVERY, {"cone": Between(0.15, 0.52), "range_step": Between(0.01, 0.05)}),
    (EVERY, {"stated_cone": OneOf(0.0, 0.05, 0.2)}),
    (EVERY, {"averaging": Between(2, 5)}),
    (EVERY, {"holding": Between(1, 6)}),
    (EVERY, {"delay": Between(0.02, 0.2)}),
    (EVERY, {"range_scale": Between(0.985, 1.015)}),
    (EVERY, {"rate": OneOf(10.0, 15.0)}),
    (EVERY, {"mounting_error": Between(0.003, 0.015), "speed_error": Between(0.003, 0.012)}),
    (EVERY, {"stops": 0.3, "reversals": 0.3}),
    (EVERY, {"scale": OneOf(0.1, 10.0)}),
    (EVERY, {"speed_swing": Between(0.1, 0.4)}),
    (("street", "bends", "block"), {"noise": Between(0.01, 0.08)}),
    (("street", "bends", "block"), {"wrong_side": 0.07}),
    (("street", "bends", "block"), {"lorry": Between(0.2, 0.9)}),
    (OUTDOORS, {"trees": Between(1, 8)}),
    (OUTDOORS, {"enclosed": True}),
    (STREET, {"clutter": Between(0.1, 0.6)}),
    (STREET, {"wander": Between(0.002, 0.01)}),
    (STREET, {"turns": 0.2}),
    (STREET, {"bend": Between(1 / 2000, 1 / 300, signed=True)}),
    (STREET, {"pass_share": Between(0.4, 0.9)}),
    (STREET, {"headings": OneOf("grid", "two_streets")}),
    (CURVED, {"hide_mountings": True}),
    (CURVED, {"gyro_scale": Between(0.92, 1.08)}),
    (CURVED, {"gyro_bias": Between(0.005, 0.05, signed=True)}),
    (CURVED, {"no_yaw_rate": True}),
    (("lap", "room"), {"spins": 0.5, "sideways": 0.5}),
    (("lap",), {"posts": Between(1, 3)}),
]
FAULT_COUNTS = (0.2, 0.35, 0.3, 0.15)  # the chance of none, one, two and three
MADE_UP_HOUSES = 10_000


@dataclass(frozen=True)
class SceneFlags:
    shape: str
    building: int
    fleet: str
    seed: int
    flags: dict

    def simulate(self):
        conditions = dict(self.flags)
        vehicles = conditions.pop("vehicles", None)
        polygons = load_target(self.shape, self.building)
        return simulate(polygons, self.fleet, vehicles, self.seed, Conditions(**conditions))

    def command(self):
        words = ["fixedsense", "simulate", "log.csv", "--truth", "truth.json"]
        chosen = {name: value for name, value in vars(self).items() if name != "flags"}
        for name, value in (chosen | self.flags).items():
            if value is not False:
                values = () if value is True else value if isinstance(value, tuple) else [value]
                words += ["--" + name.replace("_", "-"), *map(str, values)]
        return shlex.join(words)


def scene_for(name, seed, number, path=None, sizes=(), plain=False):
    """``sizes`` holds the number of vertices of each footprint in the file at ``path``."""
    situation, rng = SITUATIONS[name], np.random.default_rng([seed, number])
    usable = [k for k, size in enumerate(sizes) if size <= situation.most_vertices]
    if usable and not situation.shape:
        shape, building = str(path), int(rng.choice(usable))
    else:
        shape, building = situation.shape or "house", int(rng.integers(MADE_UP_HOUSES))
        while len(load_target(shape, building)[0]) > situation.most_vertices:
            building += 1
    fleet_seed, flags = int(rng.integers(1_000_000)), drawn(situation.flags, rng)
    faults = [fault for fleets, fault in FAULTS if situation.fleet in fleets]
    if "detections" in flags:
        faults = [fault for fault in faults if not fault.keys() & OF_BEAMS]
    count = 0 if plain else rng.choice(len(FAULT_COUNTS), p=FAULT_COUNTS)
    for k in rng.choice(len(faults), count, replace=False):
        flags = drawn(faults[k], rng) | flags
    return SceneFlags(shape, building, situation.fleet, fleet_seed, flags)


def drawn(flags, rng):
    return {name: x.draw(rng) if hasattr(x, "draw") else x for name, x in flags.items()}


def goals_for(name, plain):
    return HONEST | (SITUATIONS[name].goals if plain else {})
