"""The core's thresholds, each with its reason.

Lengths are in usual ranges, the median of all hits, and never in metres. *Way* is how far a drive
has swept its hits along: the distance driven, and some for each turn.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

SPEED_UNITS = {"mph": 0.44704, "km/h": 1 / 3.6, "ft/s": 0.3048}  # in m/s


class Errors(NamedTuple):
    """Standard deviations of a vehicle's errors. The first eight are its calibration."""

    speed: float = 0.0  # a share of it
    gyro: float = 0.0  # likewise
    bias: float = 0.0  # rad/s, or for a straight pass rad in a usual range
    delay: float = 0.0  # s
    angle: float = 0.0  # rad
    mount_x: float = 0.0  # where it is not given
    mount_y: float = 0.0
    half_width: float = 0.0  # rad
    # What odometry loses over a way of 1: forwards, sideways, and in rad on straights and in turns.
    along: float = 0.0
    across: float = 0.0
    drift: float = 0.0
    turn: float = 0.0


@dataclass(frozen=True)
class Settings:
    # Noise. A map holds thousands of hits, and a gate of 3 sd would lose dozens of true ones.
    gate: float = 4.0
    robust: float = 2.5  # sd beyond which a residual pulls ever less
    robust_hit: float = 1.5  # the same for hits, since clutter lies close to walls
    cell: float = 3.0  # sd of a hit that make the finest detail which is resolved
    crude: float = 9.0  # times that detail; the hits of a shorter wall count less
    bump: float = 2.0  # times the roughness by which a wall may depart from its line
    fewest_hits: int = 3  # any two lie on a line
    neighbours: int = 6  # of each point, that are tried; more only cost time

    # Sensors.
    skipped: float = 2.5  # steps between the hits of one wall, which allows for a dropout
    widest_step: float = 0.1  # sideways between two rays; past that, they say nothing of each other
    steepest: float = 0.12  # the cosine of the incidence past which a step is a leap: 83°
    returns: float = 0.6  # that up to which every wall returns a beam: 53°
    trusted_range: float = 0.7  # sensors fade, so a miss proves this share of max_range free
    widest_cone: float = math.radians(30.02)  # a wider one hides too much behind each corner
    narrow_cone: float = math.radians(7)  # the widest that reads much as a ray does
    chink: float = 12.0  # times the roughness; a front of furniture lets rays through such gaps
    glass: float = 2.0  # rays that may go through a wall for each one that it stops

    # Radar. These were chosen on real recordings of cars and of a robot.
    pile: int = 12  # detections within a cell and a half; ghosts and traffic leave fewer
    shadow: float = 0.07  # rad beside a strong echo, within which a weaker one behind it is a ghost
    lasting: float = 0.65  # the share of the still detections that lie on something lasting
    ridge: float = 0.15  # of the highest pile near it; a lower one is only its blur
    near: float = 1.5  # within which the detections of several drives resolve a cell
    bush: float = 0.15  # a wall's piles spread more along it than across, by this share of both

    # Tracks.
    turn_way: float = 0.5  # the way of one radian: half of the hits are nearer than a usual range
    knot_step: float = 0.15  # way between fitted poses, within which odometry is trusted
    # What a small robot's wheels do, and what a driver does who means to go straight.
    turning: Errors = Errors(0.03, 0.05, 0.02, 0.05, 0.015, 0.2, 0.2, 0.01, 0.015, 0.01, 0.02, 0.04)
    straight: Errors = Errors(0.01, 0, 0.002, 0, 0.007, 0, 0, 0.003, 0.001, 0.001, 0.002, 0.002)
    # What all vehicles of one make have in common.
    shared_turning: Errors = Errors(speed=0.03, delay=0.05, half_width=0.01)
    shared_straight: Errors = Errors(speed=0.03, bias=0.03, half_width=0.01)
    held: float = 0.1  # with less than this share of its prior, the speed counts as taken on trust
    learning: float = 3.0  # the factor by which one step may change an error's size
    fleet: int = 6  # drives, which show how their errors scatter, and that a thing is there to stay
    delays: tuple[float, ...] = tuple(k / 20 for k in range(-2, 9))  # s that are tried
    sharper: float = 0.99  # a share of the cells that hits fill; chance does not gain as much
    # Steps that the fit can bridge, the nearest first; then wrong units, and a wrong sign.
    speed_gains: tuple[float, ...] = (0.8, 1.25, 0.65, 1.55, 2.0, 0.53, *SPEED_UNITS.values())
    gyro_gains: tuple[float, ...] = (0.8, 1.25, 0.65, 1.55, 2.0, 0.5, 4.0, 8.0, -1.0)
    half_widths: tuple[float, ...] = (0.08, 0.13, 0.18, 0.23)  # rad; likewise, up to the widest
    plainer: float = 0.75  # a share of the walls that are needed; likewise
    worse: float = 1.05  # if the nearest gains need so many more, the stated one is near enough
    square: float = 0.15  # rad within which two walls may be meant to be parallel or square
    square_sd: float = 0.04  # rad by which such walls are not
    parallel: float = 0.3  # rad within which two overlapping pieces may be one wall

    # Alignment. Each stage has the slack of the poses, the way within which hits are matched, the
    # way within which walls are squared, and its most rounds. Slips are sought after the second.
    tracking: tuple[tuple[float, float, float, int], ...] = (
        (0.1, 2, 4, 1),
        (0.1, 4, 8, 2),
        (0.1, 4, 16, 2),
        (0.05, 10, 100, 2),
        (0, 10, 100, 1),
    )
    slack: float = 0.15  # by which two visits may disagree once the loops are closed
    most: float = 0.99  # of the hits; once these are at rest, the others are clutter
    rounds: int = 3  # at each slack; more gain nothing on real recordings
    landmarks: int = 1000  # walls; among more, only the strongest tie a fleet together, for speed
    tying: float = 0.7  # the share of the hits that those strongest have
    submap: float = 6.0  # way; it holds a few corners, and is still rigid
    grid: float = 0.06  # of the correlation
    least_votes: int = 15  # hits that agree, for a match; fewer do so by chance in clutter
    overlap: float = 0.3  # and that share of the smaller submap's hits
    # The farthest that each search for loops looks, and how much coarser its submaps are.
    searches: tuple[tuple[float, int], ...] = ((7.0, 2), (2.5, 1), (1.0, 1))
    wander: float = 0.05  # the share of the way since a visit by which its place may have drifted
    slip: float = 1.0  # the way that a slip lasts, and the most rad that it turns
    # For any one stretch, that its wheels slipped, and that the vehicle or the target was moved.
    slip_odds: tuple[float, float] = (0.02, 1e-4)
    plain: int = 40  # walls; with fewer, a lone drive is worth fitting again for each likely fault
    coarser: float = 1.25  # a fit whose finest detail is so much larger has explained less
    explained: float = 0.25  # of the odometry's misfit; one noisy stretch among many has less
    doubled: float = 0.02  # of the hits; more go through a wall to its twin than a door lets by

    # Endless laps.
    many_readings: int = 60_000  # take seconds to solve; beyond them, what repeats is let go
    repeats: int = 10  # submaps in a row; fewer are not worth cutting a drive in two
    context: int = 2  # submaps that stay beside what is new

    # Joining drives. Evidence is the log of the odds against chance.
    strains: tuple[float, ...] = (
        0.002,
        0.008,
        0.025,
    )  # of exact passes, a car's and a swaying one's
    evidence: float = 1.5  # the least for a place; one whole wall in common gives about 3
    sure: float = 5.0  # with less lead than this over the next place, the search branches
    conflict: float = 6.0  # what one wall costs that is seen through, or that ends elsewhere
    changed: float = (
        0.15  # the share of many shared walls that may conflict: doors, people, parked cars
    )
    branches: int = 9  # enough for every order of the four corners of a box
    searched: int = 32  # straight passes; the best so many choose among those, and the rest follow
    most_rays: int = 400  # of a drive, that stand for its free space
    most_passes: int = 200  # an even sample speaks for more
    strangers: float = 0.25  # the share of the passes that may fit nowhere
    chance: float = 0.02  # how often passes from all sides may be taken for those of a few streets
    unfaced: float = (
        0.36  # of a symmetry's period; slanted beams in one street leave more than this
    )
    all_sides: int = 8  # of so many passes from all sides, all miss a given wall once in 250 times

    # Outlines, in shares of their diameter.
    unseen_cost: float = 3.0  # of a gap against a wall, so that a ring is three quarters seen
    tolerance: float = 0.025  # within which an outline counts as right
    exact: float = 0.01  # within which two sides or bays count as alike
    vague: float = 0.04  # of that tolerance; a wall whose place has a larger sd is replayed
    opening: float = 0.1  # the widest door
    gap: float = 0.25  # the most that a straight wall may go unseen, and the share of all such
    small: float = 0.125  # of its room, with half that share of the hits: a post, and no target
    minor: float = 0.8  # usual ranges; beside something twice as large, that may be a parked thing
    slim: float = 0.4  # of its diameter squared; with less area, as a car has, it may be larger
    lengthwise: float = 0.8  # the least width over depth of anything parked against a wall
    optimism: float = 1.25  # of a fit that chose slips or bearings; twice over for wide cones
    samples: int = 96  # of the fit's errors, which give a deviation to 7%


SETTINGS = Settings()
