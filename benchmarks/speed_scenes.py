"""The scenes that speed.py times, and the most that each may cost."""

from dataclasses import replace

import numpy as np
from situations import LIDAR, degrees, scene_for

from fixedsense_ros._simulation import Conditions, load_target, simulate, write_log

# In units, for the median of each kind. No single scene may cost more than WORST.
GOALS = {"plain": 2.5, "lap": 4, "room": 6, "yard": 6, "flight": 8, "radar": 8}
GOALS |= {"block_lap": 12, "block_fleet": 24, "ellipse": (WORST := 50)}
GROWTHS = "laps", "vehicles", "blocks"

_FLAGS = {"plain": {"vehicles": 30}, "lap": LIDAR | {"laps": 2.0}}
# A small drone with four short beams, in the corridors round a block of rooms.
_FLIGHT = {"platform": "robot", "size": 18.0, "enclosed": True, "clearance": 0.8, "rate": 10.0}
_FLIGHT |= {"rig": degrees(0, 90, 180, -90), "max_ranges": (2.0,), "sideways": 1.0, "spins": 1.0}
_FLIGHT |= {"hide_mountings": True, "gyro_bias": 0.005, "speed_noise": 0.05}


def write_scene(log, name, seed, number, footprints=None, sizes=()):
    if name == "ellipse":
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        ring = np.column_stack([15 * np.cos(angles), 9 * np.sin(angles)])
        return write_log(simulate([ring], "street", 200, seed + number).streams, log)
    scene = scene_for("lap" if name == "flight" else name, seed, number, footprints, sizes, True)
    flags = _FLIGHT if name == "flight" else scene.flags | _FLAGS.get(name, {})
    return write_log(replace(scene, flags=flags).simulate().streams, log)


def write_growth(log, name, seed, times):
    """Two laps of a room, sixteen cars at a street block, or that block, so many times over."""
    if name == "laps":
        conditions = Conditions(laps=2.0 * times, size=8.0, rate=10.0)
        streams = simulate(load_target("house", seed), "room", 1, seed, conditions).streams
    elif name == "vehicles":
        streams = _block(seed, 16 * times)
    else:  # each block has its own houses and cars, and no car drives to another
        streams = [one for k in range(times) for one in _block(seed + k, 16)]
    write_log(streams, log)


def _block(seed, vehicles):
    conditions = Conditions(rig=degrees(45, 135, -135, -45), **LIDAR)
    streams = simulate(load_target("house", seed), "block", vehicles, seed, conditions).streams
    return [replace(stream, name=f"block_{seed}_{stream.name}") for stream in streams]
