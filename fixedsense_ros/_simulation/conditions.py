"""Everything that can differ from a perfect sensor on a perfectly straight track."""

import math
from dataclasses import dataclass

from .._model.errors import InputError

HEADINGS = ("uniform", "one_side", "grid")
MAX_SENSORS = 3  # a street fleet has three beam angles on each side

# The closed interval of each number. The upper ends keep speeds positive and cones convex.
_BOUNDS = {
    "noise": (0.0, 1e3),
    "wild": (0.0, 1.0),
    "dropouts": (0.0, 1.0),
    "loss": (0.0, 0.99),
    "speed_swing": (0.0, 0.9),
    "speed_error": (0.0, 0.2),
    "mounting_error": (0.0, 0.2),
    "wander": (0.0, 0.2),
    "cone": (0.0, 1.2),
    "wrong_side": (0.0, 1.0),
    "clutter": (0.0, 1.0),
    "curved_wall": (0.0, 0.5),
    "scale": (1e-6, 1e6),
    "stops": (0.0, 1.0),
    "reversals": (0.0, 1.0),
    "turns": (0.0, 1.0),
    "passes_per_vehicle": (1, 1_000_000),
    "sensors": (1, MAX_SENSORS),
    "bearing": (-2 * math.pi, 2 * math.pi),
    "rate": (1e-3, 1e5),
}
# A beam nearer than this to the track (|sin| of its angle) needs an endless street.
_MIN_BEAM_SINE = 0.05


@dataclass(frozen=True)
class Conditions:
    """Angles are in rad, and shares from 0 to 1. None stands for the fleet's own value."""

    # The sensor
    noise: float | None = None  # m, sd of a reading; 0 in the paper's fleet, 0.03 in the street
    wild: float = 0.0  # share of readings that are uniform up to max_range; 1 is pure noise
    dropouts: float = 0.0  # share of false misses
    loss: float = 0.0  # share of readings that have no row
    cone: float = 0.0  # the beam's full width, reported as field_of_view
    mounting_error: float = 0.0  # sd, constant within a pass
    wrong_side: float = 0.0  # share of vehicles that state the mirror image of their beam angle
    # The vehicle
    speed_swing: float = 0.0  # 0.3 swings by ±30%, and is reported truly
    speed_error: float = 0.0  # relative sd of the reported speed, constant within a pass
    wander: float = 0.0  # rms of the heading
    stops: float = 0.0  # share of passes that halt for a while
    reversals: float = 0.0  # share of passes that back up a stretch and go on
    turns: float = 0.0  # share of passes that turn away halfway; all then report a yaw rate
    passes_per_vehicle: int = 1
    sensors: int = 1  # on each vehicle, at different beam angles on one side
    # The fleet; each vehicle draws one value from each tuple
    beam_angles: tuple[float, ...] | None = None
    speeds: tuple[float, ...] | None = None  # m/s
    max_ranges: tuple[float, ...] | None = None  # m
    rate: float | None = None  # readings a second
    headings: str = "uniform"  # or "one_side", or "grid"
    bearing: float | None = None  # of that side's street or of the grid; None draws it
    # The scene
    clutter: float = 0.0  # share of passes for which a car is parked by the target
    curved_wall: float = 0.0  # how far one wall bulges, as a share of its length
    scale: float = 1.0  # multiplies every length: the scene, noise, speeds and ranges

    def __post_init__(self) -> None:
        for name, (low, high) in _BOUNDS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")
        if self.headings not in HEADINGS:
            raise InputError(f"headings must be {', '.join(HEADINGS)}, not {self.headings!r}")
        for name in ("speeds", "max_ranges"):
            values = getattr(self, name)
            if values is not None and not (len(values) and all(0 < v < math.inf for v in values)):
                raise InputError(f"{name} must be one or more numbers above 0, not {values}")
        if self.beam_angles is not None:
            self._check_beams(self.beam_angles)

    def _check_beams(self, beam_angles: tuple[float, ...]) -> None:
        if not len(beam_angles):
            raise InputError("beam_angles must hold at least one angle")
        margin = math.asin(_MIN_BEAM_SINE) + self.cone / 2
        for angle in beam_angles:
            if not margin <= abs(angle) <= math.pi - margin:
                raise InputError(
                    f"a beam angle of {angle:g} does not look to the side; give radians between "
                    f"{margin:.2f} and {math.pi - margin:.2f}, negative for the right"
                )
