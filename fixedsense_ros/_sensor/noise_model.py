"""How far a fleet's instruments depart from perfect ones."""

import math
from typing import NamedTuple

# A residual beyond this many standard deviations is a disagreement. A solve tests thousands of
# residuals, and three would reject several true ones each time.
GATE = 4.0
# A test that has nothing to find may raise an alarm this often.
CHANCE = 0.005
# An explanation with less than this share of the best one's odds is left out.
UNLIKELY = 0.04
# The share of readings that no wall explains, by dropouts, wild ranges and clutter.
STRAY = 0.04
# A bump on a wall earns no vertex up to this many times the roughness.
BUMP = 2.0
# The cosine of the incidence up to which every wall returns a beam.
RETURNS = 0.6
# Sensors fade before their stated range, so a miss proves only this share of it free.
TRUSTED_RANGE = 0.7
# rad, the widest cone that is used: 30°. A wider one hides too much behind each corner.
WIDEST_BEAM = 0.524
# rad, the widest that reads much as a ray does: 7°.
NARROW_BEAM = 0.12


class NoiseModel(NamedTuple):
    """Standard deviations of the errors that one reading and the next have in common."""

    speed: float  # of a drive's reported speed, as a share of it
    gyro: float  # likewise of its yaw rate
    bias: float  # rad/s
    delay: float  # s by which its readings lag its rates
    beam_angle: float  # rad
    # What odometry loses beyond its white noise, for each square root of a survey's travel:
    place_drift: float  # as a share of the usual range
    heading_drift: float  # rad
    roughness: float  # of walls, as a share of the usual range
    sway: float = 0.0  # rad by which a heading swings faster than its track can follow
    permanence: float = 1.0  # how much it says that one drive saw through what another met

    @property
    def is_exact(self) -> bool:
        return self == LADDER[0]

    @property
    def is_of_a_street(self) -> bool:
        """Whether things are expected to come and go."""
        return self.permanence < 1

    @property
    def bending(self) -> float:
        """rad by which these errors may turn one of a drive's walls against the next."""
        return min(GATE * math.hypot(self.speed, self.beam_angle, self.heading_drift), 0.05)


# Before any wall is seen. A wrong wheel or gauge is off by up to a tenth, a gyro that was never
# calibrated by 0.07 rad/s, and the drift is that of a small drone, the worst that was measured.
# A delay acts much like a wrong speed, so a drive gets one only once its walls show that speed.
UNCALIBRATED = NoiseModel(0.03, 0.05, 0.03, 1e-5, 0.015, 0.03, 0.015, 0.01)

# The search between drives tries these in turn: tolerance that the data do not need only confuses
# walls of nearly equal length.
LADDER = (
    NoiseModel(0.0002, 0.0002, 0.00003, 0.001, 0.0002, 0.0001, 0.0001, 0.0, 0.0001),  # exact
    NoiseModel(0.008, 0.008, 0.0012, 0.005, 0.007, 0.0005, 0.001, 0.0005, 0.0005),  # a car
    NoiseModel(0.015, 0.02, 0.003, 0.02, 0.012, 0.002, 0.01, 0.004, 0.004),  # one that sways
    NoiseModel(
        0.02, 0.02, 0.002, 0.05, 0.015, 0.05, 0.008, 0.015, 0.0, 0.25
    ),  # a drone among doors
)
